"""Ways to time and latch a fault."""
