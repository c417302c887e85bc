"""The extras in design files, scenarios and results."""
