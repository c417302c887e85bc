"""The link to a host computer, and the flight record that it reads."""
