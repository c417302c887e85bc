"""The lamp core, which serves every CCFL controller in ``backlit_chips``."""
