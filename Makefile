# Needs only Python 3.11 or newer. Everything else is installed into .venv.

PYTHON ?= python3
# For example: make test PYTEST_ARGS='tests/db --dsn=postgresql://localhost/postgres'
PYTEST_ARGS ?=
TEST_WORKERS ?= 2

BIN := .venv/bin
PIP := $(BIN)/python -m pip

.PHONY: help demo test lint dev

help:
	@echo 'make demo   load a real graph into the embedded PostgreSQL and show the six queries'
	@echo 'make test   run the tests'
	@echo 'make lint   run ruff and mypy'
	@echo 'make dev    only install COLD and the tools of the last two'

demo: .venv/installed
	$(BIN)/cold demo

test: dev
	$(BIN)/pytest --numprocesses=$(TEST_WORKERS) --dist=worksteal $(PYTEST_ARGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

dev: .venv/installed-dev

.venv/installed: pyproject.toml | $(BIN)/pip
	$(PIP) install --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(PIP) install --editable '.[dev]'
	@touch $@ .venv/installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv
