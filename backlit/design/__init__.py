"""Reads design files into validated values."""
