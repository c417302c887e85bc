"""The datasheets in Python: seconds and volts, no clocks, and nothing from the gateware."""
