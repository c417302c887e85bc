"""Plain data that a simulation or a controller gives, for the layers above to pass around."""
