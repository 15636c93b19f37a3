PYTHON ?= python3
BIN := .venv/bin
# Development checkouts have a script that cuts a command off from the network.
ISOLATE := $(wildcard ../shared/bin/loopback-only)

# The tests start hundreds of processes, which would each compile what they import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install bench test lint

install: .venv/.installed

bench: .venv/.installed
	$(ISOLATE) $(BIN)/runner bench --suite large-hetero $(ARGS)

test: .venv/.installed-dev
	$(ISOLATE) $(BIN)/pytest -q -n 2 --dist loadfile $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@ .venv/.installed
