"""The review of a lamp inverter."""
