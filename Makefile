PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Each of these files marks an installation: what running needs, the tests' tools, the site's tools.
RUNS := $(VENV)/.runs
READY := $(VENV)/.ready
WRITES := $(VENV)/.writes
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e
# mypy and mkdocstrings need the five folders under one named drobench, as they are once installed.
# import-linter needs that one to be a namespace, which the installed one is not.
LINKED := $(VENV)/typed

# Where an installation must need no compiler.
PLATFORMS := aarch64-apple-darwin x86_64-apple-darwin x86_64-pc-windows-msvc x86_64-manylinux_2_28

# A regular expression for the benchmarks. The default leaves out whole commands, which are slow.
BENCH ?= ^(?!commands)
ASV := $(BIN)/asv

.PHONY: run test test-slow lint docs wheels league track compare site

run: $(RUNS)
	$(BIN)/drobench run demo

test: $(READY)
	$(BIN)/pytest -q -n 2 -m "not slow"

test-slow: $(READY)
	$(BIN)/pytest -q -n 2 -m slow

lint: $(READY) $(LINKED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=$(LINKED) $(BIN)/lint-imports --no-cache --no-logo
	MYPYPATH=$(LINKED) $(BIN)/mypy
	$(BIN)/mypy --config-file= --strict -c "$$(cat bench/root.package/__init__.py)"  # its folder has no name to import

docs: $(WRITES) $(LINKED)
	DROBENCH_SOURCE=$(abspath $(LINKED)) $(BIN)/mkdocs build --strict
	@echo "The manual is build/manual/index.html"

wheels: $(READY)
	@for platform in $(PLATFORMS); do for python in 3.11 3.14; do \
		echo "Wheels for Python $$python on $$platform"; \
		$(BIN)/uv pip compile --quiet --system-certs --only-binary :all: -c constraints.txt \
			--python $(BIN)/python --python-platform $$platform --python-version $$python \
			pyproject.toml > /dev/null || exit 1; done; done

# PROBLEM and METHOD name the instances and the methods to build. The default is all of them.
league: $(READY)
	$(BIN)/python -m drobench.bench.archive --problem $(PROBLEM) --method $(METHOD)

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

$(RUNS): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "drobench needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(INSTALL) .
	touch $@

$(READY): $(RUNS)
	$(INSTALL) ".[dev,cluster]"
	touch $@

$(WRITES): $(RUNS)
	$(INSTALL) ".[docs]"
	touch $@

$(LINKED): | $(RUNS)
	mkdir -p $@/drobench
	for part in scenarios problems methods reports bench; do \
		ln -sfn "$(CURDIR)/$$part" $@/drobench/$$part; done
