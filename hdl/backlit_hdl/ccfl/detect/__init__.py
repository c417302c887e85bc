"""Ways to tell whether the lamp is lit."""
