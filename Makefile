PYTHON ?= python3
BIN := .venv/bin

MISSING := $(strip $(foreach tool,iverilog ngspice,$(if $(shell command -v $(tool)),,$(tool))))

.PHONY: demo test lint bench timing constraints circuits clean

demo: .venv/installed
	$(BIN)/backlit run examples/lx1691-monitor.toml

test: .venv/installed
	$(if $(MISSING),@echo "Not installed: $(MISSING). The tests that need it are left out.")
	$(BIN)/pytest -n auto --dist worksteal $(if $(MISSING),-m "not ($(subst $() , or ,$(MISSING)))")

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

circuits: .venv/installed
	$(BIN)/backlit circuit examples/lx1691-monitor.toml --out docs/circuits/lx1691
	$(BIN)/backlit circuit examples/sp5000-notebook.toml --out docs/circuits/sp5000
	$(BIN)/backlit circuit examples/imx112-tv.toml --out docs/circuits/innomux

clean:
	rm -rf .venv build

.venv/installed: pyproject.toml versions.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Backlit needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -c versions.txt -e '.[dev]'
	touch $@
