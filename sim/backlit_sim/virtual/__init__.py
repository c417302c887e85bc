"""Converts the engine's stage and lamp to fixed point, for the FPGA to emulate."""
