"""Plain data from a simulation or a running controller, for the layers above."""
