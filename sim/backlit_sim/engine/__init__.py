"""Runs a Verilated pin-level top against a compiled front end, stage and lamp."""
