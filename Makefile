PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test

run: .venv/run.installed
	$(BIN)/invopt solve instances -o results/solutions.xlsx -o results/solutions.csv

test: .venv/dev.installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/%.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
