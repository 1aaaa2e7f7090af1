# Needs only Python 3.11 or newer. Everything else is installed into .venv.

PYTHON ?= python3
# For example: make test PYTEST_ARGS='tests/db --dsn=postgresql://localhost/postgres'
PYTEST_ARGS ?=
TEST_WORKERS ?= 2

BIN := .venv/bin
PIP := $(BIN)/python -m pip

OLDEST := .venv/oldest
USER_EXTRAS := dask excel osm parquet
OLDEST_TESTS := $(addprefix tests/cli/test_,graphs.py help.py output.py) \
	tests/loaders/formats/test_documents.py tests/loaders/sources \
	tests/loaders/geo/test_osm.py::test_an_extract_that_is_cut_off_or_damaged_is_refused \
	tests/bulk/test_cluster.py::test_a_worker_is_killed_part_way \
	tests/conformance/test_paper_example.py tests/db/upgrade/test_upgrades.py tests/runtime \
	$(addprefix tests/db/connection/test_,borrowing.py connections.py forks.py)

PYTEST := pytest --numprocesses=$(TEST_WORKERS) --dist=worksteal

.PHONY: help demo test test-quick test-oldest coverage lint hooks dev

help:
	@echo 'make demo         load a real graph into the embedded PostgreSQL and show the queries'
	@echo 'make test         run the tests'
	@echo 'make test-quick   run a sample of them, with none that is marked slow'
	@echo 'make test-oldest  run some of them on the oldest dependencies that pyproject.toml allows'
	@echo 'make coverage     run the tests, and report the lines that they miss'
	@echo 'make lint         run ruff, mypy and the check of the layers'
	@echo 'make hooks        have git run those checks before each commit'
	@echo 'make dev          only install COLD and its tools'

demo: .venv/installed
	$(BIN)/cold demo

test: dev
	$(BIN)/$(PYTEST) $(PYTEST_ARGS)

test-quick: dev
	$(BIN)/$(PYTEST) --quick --durations=5 $(PYTEST_ARGS)

coverage: dev
	$(BIN)/coverage erase
	$(BIN)/coverage run -m $(PYTEST) $(PYTEST_ARGS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report
	$(BIN)/coverage html

test-oldest: dev
	$(BIN)/uv --quiet venv --clear --python $(BIN)/python $(OLDEST)
	$(BIN)/uv --quiet pip compile pyproject.toml --python $(OLDEST) --resolution lowest-direct \
		$(addprefix --extra ,$(USER_EXTRAS)) --no-header --output-file $(OLDEST)/pins.txt
	$(BIN)/uv --quiet pip install --python $(OLDEST) --constraint $(OLDEST)/pins.txt --editable '.[test]'
	$(OLDEST)/bin/pytest -p no:cacheprovider $(OLDEST_TESTS) $(PYTEST_ARGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

hooks: dev
	$(BIN)/pre-commit install

dev: .venv/installed-dev

.venv/installed: pyproject.toml | $(BIN)/pip
	$(PIP) install --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(PIP) install --editable '.[dev]'
	@touch $@ .venv/installed

$(BIN)/pip:
	$(PYTHON) -m venv .venv
