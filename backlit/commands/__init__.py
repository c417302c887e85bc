"""The commands, with their flags and what they print. ``cli.py`` gathers them."""
