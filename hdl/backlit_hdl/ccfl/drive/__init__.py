"""Ways to drive the power stage's gates."""
