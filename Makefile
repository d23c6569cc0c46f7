PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

# A regular expression for the benchmarks. The default leaves out whole commands, which are slow.
BENCH ?= ^(?!commands)
ASV := $(BIN)/asv

.PHONY: run test test-slow lint track compare site

run: $(READY)
	$(BIN)/drobench run quick

test: $(READY)
	$(BIN)/pytest -q -n 2 -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -q -n 2 -m slow

# mypy needs the five folders under one named drobench, as they are once installed.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	mkdir -p $(VENV)/typed/drobench
	for part in scenarios problems methods reports bench; do \
		ln -sfn "$(CURDIR)/$$part" $(VENV)/typed/drobench/$$part; done
	MYPYPATH=$(VENV)/typed $(BIN)/mypy

track: $(READY)
	$(ASV) machine --yes > /dev/null
	$(ASV) run --show-stderr --bench '$(BENCH)' 'HEAD^!'

compare: $(READY)
	@test -n "$(BASE)" || { echo "Name the commit to compare with: make compare BASE=<commit>"; exit 2; }
	$(ASV) machine --yes > /dev/null
	$(ASV) continuous --show-stderr --factor 1.5 --interleave-rounds --bench '$(BENCH)' '$(BASE)' HEAD

site: $(READY)
	$(ASV) publish
	@echo "To see it: $(ASV) preview"

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "drobench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev,cluster]"
	touch $@
