PYTHON ?= python3
BIN := .venv/bin
PROFILE ?= quick

.PHONY: demo test lint tables

demo: .venv/.product
	mkdir -p build
	$(BIN)/benders generate --clients 40 --sites 20 --seed 1 --output build/demo.json
	$(BIN)/benders solve build/demo.json

test: .venv/.dev
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

tables: .venv/.dev
	$(BIN)/python -m benchmarks --profile $(PROFILE) $(ARGS)

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ .venv/.product
