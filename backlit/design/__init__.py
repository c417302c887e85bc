"""Design files: from bytes as people save them to validated values."""
