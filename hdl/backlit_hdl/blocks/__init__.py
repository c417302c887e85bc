"""Building blocks that are not specific to any one chip."""
