"""Golden models, power-stage models and the engine that runs them against the gateware."""
