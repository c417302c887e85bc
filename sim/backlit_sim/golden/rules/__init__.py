"""The requirements of the lamp controllers: a module for each choice, and those that all share.

A rule names a requirement by its topic in the chip's description, or by its id.
"""
