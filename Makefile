# docs/installing.md describes the targets. `make CONDA=` takes pip even where conda is on the path.
CONDA := $(shell command -v micromamba || command -v mamba || command -v conda)
PYTHON ?= python3
OLDEST_PYTHON ?= python3.11
# A version manager's shim can be on the path and still not run, so each is tried.
NEWEST_PYTHON ?= $(shell for v in $$(seq 30 -1 11); do python3.$$v -V >/dev/null 2>&1 && echo python3.$$v && break; done)

ifeq ($(CONDA),)
BIN := .venv/bin
RUN_ENV := .venv/run.installed
DEV_ENV := .venv/dev.installed
else
BIN := .envs/conda/bin
RUN_ENV := .envs/conda/installed
DEV_ENV := $(RUN_ENV)
# Unlike a venv, a conda environment would put the user's own packages first.
export PYTHONNOUSERSITE := 1
endif

BROWSERS := chromium chromium-browser google-chrome google-chrome-stable
BROWSER_FOUND := $(or $(INVOPT_BROWSER),$(firstword $(foreach name,$(BROWSERS),$(shell command -v $(name)))))
AS_ROOT := $(if $(filter 0,$(shell id -u)),,sudo)

PAPERS := instances/papers
PYTEST := pytest -q -rfEs -n auto --dist loadgroup --maxprocesses 4 $(TESTS)

# Without these, pdflatex writes the date and the paths of the figures into the PDF.
UNDATED := \pdfinfoomitdate=1 \pdftrailerid{} \pdfsuppressptexinfo=-1
PDFLATEX := pdflatex -interaction=batchmode -halt-on-error -jobname=paper '$(UNDATED) \input{paper}'

.PHONY: run results results-paper browser test lint test-lowest test-newest

run: $(RUN_ENV)
	mkdir -p results/latest
	$(BIN)/invopt solve instances -o results/latest/solutions.xlsx -o results/latest/solutions.csv
	$(BIN)/invopt order instances/shop -o results/latest/orders.xlsx -o results/latest/orders.csv

results: $(RUN_ENV) results-paper
	$(BIN)/invopt solve instances -o results/solutions.xlsx -o results/solutions.csv
	$(BIN)/invopt order instances/shop -o results/orders.xlsx -o results/orders.csv
	$(BIN)/invopt audit -o results/audit.xlsx -o results/audit.csv
	$(BIN)/invopt learn $(PAPERS)/jayshree-example-2.toml -o results/learning.csv --plot results/learning.png
	$(BIN)/invopt sensitivity $(PAPERS)/kumar-two-warehouse-case-1.toml \
		-o results/sensitivity.xlsx -o results/sensitivity.csv --plot results/sensitivity.png
	$(BIN)/invopt compare $(PAPERS)/mandal-ramp.toml $(PAPERS)/mandal-quadratic.toml \
		-o results/comparison.csv -o results/comparison.md
	$(BIN)/invopt plan instances/seasons -o results/plan.csv --plot results/plan.png
	$(BIN)/invopt solve instances/systems/rented-cold-store.toml --plot results/cycle.png

# The second run settles the widths of long tables.
results-paper: $(RUN_ENV)
	$(BIN)/invopt report results/paper/model.toml -p b,decay.rate,credit.period,costs.order -o results/paper/paper.tex
ifeq ($(shell command -v pdflatex),)
	@echo "pdflatex is not on the path, so results/paper/paper.pdf stays as it was"
else
	cd results/paper && $(PDFLATEX) && $(PDFLATEX) && rm paper.aux paper.log
endif

# The tests of the page need one. apt-get has it on Debian.
browser:
ifeq ($(BROWSER_FOUND),)
	$(AS_ROOT) apt-get update -qq
	$(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends chromium fonts-dejavu-core
else
	@echo "The tests will use $(BROWSER_FOUND)"
endif

test: $(DEV_ENV)
	$(BIN)/$(PYTEST)

lint: $(DEV_ENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict invopt
	$(BIN)/lint-imports --no-cache

test-lowest: .envs/lowest/installed
	.envs/lowest/bin/$(PYTEST)

# Made anew each time, since what is newest changes while no file here does.
test-newest:
	$(NEWEST_PYTHON) -m venv --clear .envs/newest
	.envs/newest/bin/pip install -q -e ".[test]"
	.envs/newest/bin/python -V
	.envs/newest/bin/$(PYTEST)

# Without --no-deps, pip would overwrite the official cyipopt with cyipopt-wheels.
.envs/conda/installed: environment.yml pyproject.toml
	rm -rf $(@D)
	"$(CONDA)" env create --quiet --yes --prefix "$(CURDIR)/$(@D)" --file environment.yml
	$(@D)/bin/python -m pip install -q --no-deps --no-build-isolation -e .
	touch $@

.envs/lowest/installed: pyproject.toml .ci/lowest.py
	$(OLDEST_PYTHON) -m venv --clear $(@D)
	$(@D)/bin/python .ci/lowest.py > $(@D)/constraints.txt
	$(@D)/bin/pip install -q -c $(@D)/constraints.txt -e ".[test]"
	touch $@

.venv/bin/pip:
	$(PYTHON) -m venv .venv

.venv/run.installed: pyproject.toml | .venv/bin/pip
	.venv/bin/pip install -q -e .
	touch $@

.venv/%.installed: pyproject.toml | .venv/bin/pip
	.venv/bin/pip install -q -e ".[$*]"
	touch $@
