"""The long runs of ``make signoff``."""
