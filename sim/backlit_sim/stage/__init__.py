"""What surrounds the FPGA: the front end, the power stage and the lamp."""
