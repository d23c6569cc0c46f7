PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: run test lint

run: $(READY)
	$(BIN)/drobench run quick

test: $(READY)
	$(BIN)/pytest -q -n 2

# mypy needs the five folders under one named drobench, as they are once installed.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	mkdir -p $(VENV)/typed/drobench
	for part in scenarios problems methods reports bench; do \
		ln -sfn "$(CURDIR)/$$part" $(VENV)/typed/drobench/$$part; done
	MYPYPATH=$(VENV)/typed $(BIN)/mypy

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "drobench needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev,cluster]"
	touch $@
