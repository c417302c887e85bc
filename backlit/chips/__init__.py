"""Each chip family in a folder of its own. ``registry.py`` is the one file that names them."""
