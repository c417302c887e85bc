"""The current loop in floating point: the model in which its regulator is designed."""
