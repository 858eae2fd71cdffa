PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --no-compile --disable-pip-version-check -c constraints.txt

# Python compiles the modules that are used, once, which is quicker than pip compiling them all.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test test-full test-slow lint benchmark

demo: .venv/.product
	$(BIN)/reserve-rerun demo demo-study

install: .venv/.dev

test: .venv/.dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'not full and not slow'

test-full: .venv/.dev
	$(BIN)/python -m pytest -n 2 --dist worksteal -m 'full and not slow'

test-slow: .venv/.dev
	$(BIN)/python -m pytest -m slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

benchmark: .venv/.benchmark
	$(BIN)/python -m benchmarks.versus_egret

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e .
	touch $@

.venv/.dev .venv/.benchmark: .venv/.%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) -e '.[$*]'
	touch $@ .venv/.product
