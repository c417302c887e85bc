"""The requirements in Python, in seconds and volts. No logic is shared with the gateware."""
