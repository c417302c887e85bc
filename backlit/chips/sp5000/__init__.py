"""The SP5000, SP5001 and SP5002 as the commands see them."""
