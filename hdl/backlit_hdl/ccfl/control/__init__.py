"""The current loop."""
