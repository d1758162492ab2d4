PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo install test lint bench schemas fixtures

demo: install
	$(BIN)/anytime demo operator $(FLAGS)

install: .venv/.installed
	-$(BIN)/anytime warm

test: .venv/.installed-dev
	$(BIN)/anytime warm
	$(BIN)/pytest --numprocesses 2 --dist worksteal $(FLAGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	@# Only anytime/posix may use what Windows lacks.
	! $(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 anytime server client | grep error: | grep -v ^anytime/posix/
	$(BIN)/lint-imports --no-logo

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks $(FLAGS)

schemas: .venv/.installed
	$(BIN)/python -m anytime.io.schemas docs/schemas

fixtures: .venv/.installed-dev
	cd tests && ../$(BIN)/python -m support.store_fixtures

.venv/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.installed-%: .venv/.installed
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
