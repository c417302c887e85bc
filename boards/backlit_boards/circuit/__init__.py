"""The circuit around the FPGA. Its netlist and parts list are derived from its drawing."""
