PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo test lint servers bench chaos

install: .venv/installed

demo: .venv/installed
	$(BIN)/mile demo

test:
	@$(MAKE) --no-print-directory --jobs 2 lint servers
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: .venv/test-tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

servers:
	@sh scripts/install-servers.sh

chaos: .venv/test-tools servers
	$(BIN)/python -m tests.chaos --faults 100
	$(BIN)/python -m tests.chaos --faults 30 --embedded
	$(BIN)/python -m tests.chaos.power_cut

bench: .venv/installed servers
	@for name in start_up cpu_per_line throughput usual_load long_day table_import demo_time; do \
		echo "== $$name"; $(BIN)/python -m benchmarks.$$name || exit; done

.venv/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/test-tools: .venv/installed
	$(INSTALL) --editable '.[test]'
	@touch $@
