"""The circuit around the FPGA. Its netlist and parts list are read off its drawing."""
