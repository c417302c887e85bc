"""From a lamp controller's edges to its pulses, cycles, bursts and starts. Nothing is judged."""
