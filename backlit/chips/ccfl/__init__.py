"""The lamp controllers. Each family is built from its description in ``backlit_chips``."""
