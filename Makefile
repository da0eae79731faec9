PYTHON ?= python3
BIN := .venv/bin
SOURCE := api cli dashboards flows models reporting schemas tasks warehouse
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

.PHONY: setup demo test test-fast coverage lint docs

setup: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check $(PIP_FLAGS) -c constraints.txt -e ".[dev]"
	$(BIN)/python -m compileall -q $(SOURCE)
	touch $@

demo: setup
	$(BIN)/berthwise demo

test: setup
	$(PYTEST)

test-fast: setup
	$(PYTEST) tests/unit

coverage: setup
	$(PYTEST) $(addprefix --cov=,$(SOURCE)) --cov-report=term:skip-covered --cov-report=html $(TESTS)

docs: setup
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/lint-imports
