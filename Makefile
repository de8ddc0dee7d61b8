PYTHON ?= python3
BIN := .venv/bin
PAPERS := instances/papers

.PHONY: run test results

run: .venv/run.installed
	$(BIN)/invopt solve instances -o results/solutions.xlsx -o results/solutions.csv
	$(BIN)/invopt order instances/shop -o results/orders.xlsx -o results/orders.csv

test: .venv/dev.installed
	$(BIN)/pytest -q -n auto --maxprocesses 4

results: run
	$(BIN)/invopt audit -o results/audit.xlsx -o results/audit.csv
	$(BIN)/invopt learn $(PAPERS)/jayshree-example-2.toml -o results/learning.csv --plot results/learning.png
	$(BIN)/invopt sensitivity $(PAPERS)/kumar-two-warehouse-case-1.toml \
		-o results/sensitivity.xlsx -o results/sensitivity.csv --plot results/sensitivity.png
	$(BIN)/invopt compare $(PAPERS)/mandal-ramp.toml $(PAPERS)/mandal-quadratic.toml \
		-o results/comparison.csv -o results/comparison.md
	$(BIN)/invopt plan instances/seasons -o results/plan.csv --plot results/plan.png
	$(BIN)/invopt solve instances/systems/rented-cold-store.toml --plot results/cycle.png

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/%.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
