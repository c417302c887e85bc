"""What the CCFL families share: the stage and lamp tables, and their pictures."""
