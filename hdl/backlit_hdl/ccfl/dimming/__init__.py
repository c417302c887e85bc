"""Ways to turn the dimming pins into bursts and a current reference."""
