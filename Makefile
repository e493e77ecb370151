# `make demo` and `make test` need only Python 3.11, pip and make. Each sets up .venv on first use.

PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable

.PHONY: demo test lint notebooks constraints

demo: .venv/has-ochs
	$(BIN)/ochs run block-tilting --video block-tilting.mp4

test: .venv/has-tools
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/has-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

notebooks: .venv/has-tools
	$(BIN)/pytest -q -m notebooks

# Pin the versions that .venv holds, after an upgrade that passes the tests.
constraints: .venv/has-tools
	$(BIN)/pip list --format freeze --exclude ochs --exclude pip --exclude setuptools > constraints.txt

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-ochs: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

.venv/has-tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[dev,dask,notebooks]'
	@touch $@ .venv/has-ochs
