"""The lamp controllers as plain data: what their datasheets say, and no logic.

The gateware, the golden model, the circuit and the program all read these descriptions.
"""
