PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

# Only what is imported gets compiled, once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install quick test lint docs lock

demo: install
	$(BIN)/yieldgate demo

install: .venv/runtime.installed

quick: .venv/dev.installed
	$(BIN)/pytest -n 2 -m "not slow" -k "not postgresql" $(ARGS)

test: .venv/dev.installed
	$(BIN)/pytest -n 2 $(ARGS)

lint: .venv/dev.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Rewrites the pages that come from the code, and builds the manual into site/.
docs: .venv/dev.installed
	$(BIN)/python -m docs.generate
	$(BIN)/mkdocs build

# Needs uv.
lock:
	$(LOCK) --extra dev --output-file requirements/dev.txt
	$(LOCK) --constraint requirements/dev.txt --output-file requirements/runtime.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Yieldgate needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/%.installed: requirements/%.txt pyproject.toml | $(BIN)/python
	@echo "Installing the pinned packages into .venv, which takes a minute or two."
	$(PIP) --no-deps --requirement $<
	$(PIP) --no-deps --editable .
	@touch $@
