PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --disable-pip-version-check -c versions.txt -e

TOOLS := iverilog ngspice sigrok-cli vcd2fst mbpoll clang tclsh kicad-cli yices-smt2
# Looked for when a recipe runs, since the install may bring one.
MISSING = $(strip $(foreach tool,$(TOOLS),\
	$(if $(shell command -v $(tool) || command -v $(BIN)/$(tool)),,$(tool))))
WITHOUT = $(foreach tool,$(MISSING), and not $(subst -,_,$(tool)))
PYTEST = $(if $(MISSING),echo "Not installed: $(MISSING). The tests that need it are left out.";) \
	$(BIN)/pytest -n auto --dist worksteal

SIGNOFF := conformance stages loop netlist bitstream coverage mutation icarus verilators soak noise virtual advice bench

.PHONY: demo test test-all lint lowest signoff $(SIGNOFF) edges replay speed sweep-speed timing constraints circuits pcb registers clean

demo: .venv/installed
	$(BIN)/backlit run examples/lx1691-monitor.toml

test: .venv/dev
	$(PYTEST) --conformance=build/conformance.md -m "not slow$(WITHOUT)"

test-all: .venv/dev
	$(PYTEST) -m "slow$(WITHOUT)"

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

# Between them, these use every dependency.
LOWEST ?= tests/test_project.py tests/backlit/test_*.py tests/backlit/sweeps \
	tests/backlit/extras/test_clients.py tests/boards/test_build.py tests/boards/test_programmers.py \
	tests/boards/circuit/test_drawing.py tests/formal/test_virtual.py

# The bounds are fixed first, so that a test tool which would raise one fails to install.
lowest: .venv/dev
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip compile --quiet --python build/lowest --resolution lowest-direct \
		--extra cocotb --extra dask pyproject.toml --output-file build/lowest/versions.txt
	$(BIN)/uv pip install --quiet --python build/lowest --resolution lowest-direct \
		--constraints build/lowest/versions.txt --editable '.[test]'
	build/lowest/bin/pytest -n auto --dist worksteal -k "not fusesoc" -m "(slow or not slow)$(WITHOUT)" \
		$(LOWEST)

# One part at a time, each on all cores; a part that fails does not stop the others.
signoff:
	$(MAKE) -j1 --keep-going $(SIGNOFF)

conformance: export EVERY_CASE = 1
conformance: .venv/dev
	$(PYTEST) --conformance=build/conformance.md
	cp build/conformance.md docs/conformance.md

stages loop netlist bitstream coverage mutation icarus soak noise virtual advice edges: .venv/dev
	$(BIN)/python -m tests.signoff.$@

verilators: .venv/dev
	$(BIN)/python -m tests.signoff.verilators $(VERILATORS)

replay: .venv/dev
	$(BIN)/python -m tests.signoff.soak --family "$(FAMILY)" --replay "$(SEED)"

bench: speed sweep-speed timing

speed: .venv/dev
	$(BIN)/python -m tests.speed

sweep-speed: .venv/dev
	$(BIN)/python -m tests.sweep_speed

timing: .venv/dev
	$(BIN)/python -m tests.timing

constraints: .venv/installed
	$(BIN)/python -m backlit_boards.constraints constraints

circuits: .venv/installed
	rm -rf docs/circuits
	$(BIN)/backlit circuit examples/lx1691-monitor.toml --out docs/circuits/lx1691
	$(BIN)/backlit circuit examples/sp5000-notebook.toml --out docs/circuits/sp5000
	$(BIN)/backlit circuit examples/imx112-tv.toml --out docs/circuits/innomux
	rm docs/circuits/*/.checksums.csv
	$(BIN)/python -m backlit.commands.kicad_project examples/lx1691-monitor.toml boards/pcb/lx1691
	$(BIN)/python -m backlit.commands.kicad_project examples/sp5000-notebook.toml boards/pcb/sp5000
	$(BIN)/python -m backlit.commands.kicad_project examples/imx112-tv.toml boards/pcb/innomux

pcb: pcb-lx1691 pcb-sp5000

pcb-%: PROJECT = boards/pcb/$*/$*
pcb-%: OUT = build/pcb/$*
pcb-%:
	@command -v kicad-cli >/dev/null || { echo "This needs KiCad 9, for kicad-cli."; exit 1; }
	rm -rf $(OUT) && mkdir -p $(OUT)/gerbers
	kicad-cli pcb drc --schematic-parity --severity-error --exit-code-violations \
		-o $(OUT)/drc.txt $(PROJECT).kicad_pcb
	kicad-cli pcb export gerbers --subtract-soldermask -o $(OUT)/gerbers/ $(PROJECT).kicad_pcb \
		-l F.Cu,In1.Cu,In2.Cu,B.Cu,F.Mask,B.Mask,F.Paste,F.SilkS,B.SilkS,Edge.Cuts
	kicad-cli pcb export drill --excellon-separate-th -o $(OUT)/gerbers/ $(PROJECT).kicad_pcb
	cd $(OUT)/gerbers && $(PYTHON) -m zipfile -c ../gerbers.zip *
	kicad-cli pcb export pos --format csv --units mm --smd-only \
		-o $(OUT)/placement.csv $(PROJECT).kicad_pcb
	kicad-cli pcb export pdf --mode-single -l F.Fab,Edge.Cuts --black-and-white \
		-o $(OUT)/assembly.pdf $(PROJECT).kicad_pcb
	kicad-cli sch export bom --fields 'Reference,$${QUANTITY},Part,Value,Footprint' \
		--labels Designator,Quantity,Part,Value,Footprint --group-by Part --ref-range-delimiter '' \
		-o $(OUT)/parts.csv $(PROJECT).kicad_sch
	kicad-cli sch export pdf -o $(OUT)/schematic.pdf $(PROJECT).kicad_sch

registers: .venv/installed
	$(BIN)/python -m backlit.host.register_map docs/registers.md

clean:
	rm -rf .venv build

# What a user needs; then the developers' tools on top.
.venv/installed: pyproject.toml versions.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Backlit needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@

.venv/dev: .venv/installed
	@$(BIN)/python -c 'import sys; sys.exit(sys.version_info >= (3, 15))' || \
		{ echo "The tests need cocotb, which stops at Python 3.14. Remove .venv, and name one:" \
			"make test PYTHON=python3.14"; exit 1; }
	$(INSTALL) '.[dev]'
	touch $@
