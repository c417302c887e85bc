"""Blocks that hold no number of any one chip."""
