"""What to check on an inverter, where both families agree."""

OPEN_LAMP = (
    "The lamp's plug and its wires, for a loose pin or a break at the lamp's end.",
    "The lamp: black ends or a pink glow mean that it is worn out. Try a good one.",
    "The transformer's secondary, for an open winding or cracked solder; compare two if you can.",
    "The current-sense resistor, and its path to the controller.",
)
NO_DRIVE = "The inverter's fuse, its FETs and its supply capacitors."
LEAKAGE = (
    "The high-voltage wires, for a pinch or a burn mark where they pass metal.",
    "The high-voltage capacitors, and the transformer for shorted turns.",
)
