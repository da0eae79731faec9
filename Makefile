PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv-lowest
# The fast tests, and those of the libraries that download, read and write files and frames.
LOWEST_TESTS ?= tests/unit tests/integration/api/test_frames.py tests/integration/api/test_examples.py \
	$(addprefix tests/integration/ingest/test_,addresses.py feeds.py formats.py)
SOURCE := api cli dashboards flows models reporting schemas tasks warehouse
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

.PHONY: setup demo test test-fast test-lowest coverage lint docs

setup: .venv/installed .venv/duckdb-1.1

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS) -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q $(SOURCE)
	touch $@

# The oldest client that must read the warehouse. It has no build for Python 3.14 or later, so a
# failure here is left to its tests, which fail without it on any earlier Python.
.venv/duckdb-1.1: | .venv/installed
	-$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --target $@ duckdb==1.1.3

demo: setup
	$(BIN)/berthwise demo

test: setup
	$(PYTEST)

test-fast: setup
	$(PYTEST) tests/unit

# The lowest version of each library that pyproject.toml allows, in an environment of its own.
test-lowest:
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS) uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct -e ".[dask]" \
		$$(grep -E '^(hypothesis|pytest|pytest-xdist)==' constraints.txt)
	$(subst $(BIN),$(LOWEST)/bin,$(PYTEST)) $(LOWEST_TESTS)

coverage: setup
	$(PYTEST) $(addprefix --cov=,$(SOURCE)) --cov-report=term:skip-covered --cov-report=html $(TESTS)

docs: setup
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports
