PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

LOWEST := $(VENV)/lowest

.PHONY: run test test-quick test-lowest lint bench

run: $(VENV)/.installed-run
	$(BIN)/forss serve $(ARGS)

# The kernels are compiled first, or every test process would compile them at once.
test: $(VENV)/.installed-test
	$(BIN)/python -c 'import forss; forss.warm_up()'
	$(BIN)/python -m pytest --numprocesses auto --dist loadfile --no-loadscope-reorder $(ARGS)

test-quick:
	$(MAKE) test ARGS='-m "not slow and not browser" $(ARGS)'

# The lowest versions that pyproject.toml allows, in an environment of their own.
test-lowest: | $(BIN)/python
	$(BIN)/python -m venv $(LOWEST)
	$(BIN)/python .ci/lowest_versions.py > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --no-compile --constraint $(LOWEST)/constraints.txt . httpx openpyxl pandas pytest
	$(LOWEST)/bin/python -m pytest tests/deployment/main_job.py tests/pilot/test_binary_files.py tests/pilot/test_r_files.py

# The load benchmark, which mypy checks, imports packages of the test extra.
lint: $(VENV)/.installed-lint $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-run
	$(BIN)/python -m benchmarks.speed $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "FORSS needs Python 3.11 or later.")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed-run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable .
	touch $@

$(VENV)/.installed-test $(VENV)/.installed-lint: $(VENV)/.installed-%: $(VENV)/.installed-run
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[$*]'
	touch $@
