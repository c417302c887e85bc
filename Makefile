PYTHON ?= python3
BIN := .venv/bin

MISSING := $(strip $(foreach tool,iverilog ngspice,$(if $(shell command -v $(tool)),,$(tool))))
WITHOUT := $(foreach tool,$(MISSING), and not $(tool))
PYTEST := $(if $(MISSING),echo "Not installed: $(MISSING). The tests that need it are left out.";) \
	$(BIN)/pytest -n auto --dist worksteal

SIGNOFF := conformance stages netlist coverage mutation icarus soak advice bench

.PHONY: demo test test-all lint signoff $(SIGNOFF) edges replay speed timing constraints circuits registers clean

demo: .venv/installed
	$(BIN)/backlit run examples/lx1691-monitor.toml

test: .venv/installed
	$(PYTEST) --conformance=build/conformance.md -m "not slow$(WITHOUT)"

test-all: .venv/installed
	$(PYTEST) -m "slow$(WITHOUT)"

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# One part at a time, each on all cores; a part that fails does not stop the others.
signoff:
	$(MAKE) -j1 --keep-going $(SIGNOFF)

conformance: export EVERY_CASE = 1
conformance: .venv/installed
	$(PYTEST) --conformance=build/conformance.md
	cp build/conformance.md docs/conformance.md

stages netlist coverage mutation icarus soak advice edges: .venv/installed
	$(BIN)/python -m tests.signoff.$@

replay: .venv/installed
	$(BIN)/python -m tests.signoff.soak --family "$(FAMILY)" --replay "$(SEED)"

bench: speed timing

speed: .venv/installed
	$(BIN)/python -m tests.speed

timing: .venv/installed
	$(BIN)/python -m tests.timing

constraints: .venv/installed
	$(BIN)/python -m backlit_boards.constraints constraints

circuits: .venv/installed
	$(BIN)/backlit circuit examples/lx1691-monitor.toml --out docs/circuits/lx1691
	$(BIN)/backlit circuit examples/sp5000-notebook.toml --out docs/circuits/sp5000
	$(BIN)/backlit circuit examples/imx112-tv.toml --out docs/circuits/innomux

registers: .venv/installed
	$(BIN)/python -m backlit.host.register_map docs/registers.md

clean:
	rm -rf .venv build

.venv/installed: pyproject.toml versions.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Backlit needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -c versions.txt -e '.[dev]'
	touch $@
