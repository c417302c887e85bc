"""Ways to strike the lamp."""
