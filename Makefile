PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint bench timing constraints clean

demo: .venv/installed
	$(BIN)/backlit run examples/lx1691-monitor.toml

test: .venv/installed
ifeq ($(shell command -v iverilog),)
	@echo "Icarus Verilog is not installed, so the tests of exported Verilog in it are left out."
	$(BIN)/pytest -n auto --dist worksteal -m "not icarus"
else
	$(BIN)/pytest -n auto --dist worksteal
endif

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python -m tests.speed

timing: .venv/installed
	$(BIN)/python -m tests.timing

constraints: .venv/installed
	$(BIN)/python -m backlit_boards.constraints constraints

clean:
	rm -rf .venv build

.venv/installed: pyproject.toml versions.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Backlit needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -c versions.txt -e '.[dev]'
	touch $@
