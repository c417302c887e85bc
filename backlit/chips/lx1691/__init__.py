"""The LX1691 as the commands see it."""
