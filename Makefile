# Each target makes the virtual environment that it needs.
PYTHON ?= python3
VENV ?= .venv
SECONDS ?= 60
BIN := $(VENV)/bin

.PHONY: demo test lint bench fuzz audit

demo: $(VENV)/has-package
	@$(BIN)/ccemu demo

test: $(VENV)/has-test
	$(BIN)/pytest --numprocesses auto --dist worksteal

lint: $(VENV)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/has-package
	$(BIN)/python -m benchmarks $(ONLY)

fuzz: $(VENV)/has-test
	$(BIN)/python -m tests.storage.fuzz --seconds $(SECONDS)

audit: $(VENV)/has-test
	$(BIN)/python -m tests.audit --seconds $(SECONDS)

$(VENV)/has-package: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed; try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/has-test $(VENV)/has-lint: $(VENV)/has-%: $(VENV)/has-package
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	@touch $@
