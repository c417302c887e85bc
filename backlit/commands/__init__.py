"""The commands, with their flags and their output. ``cli.py`` registers them."""
