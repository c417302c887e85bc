"""What each of a description's five choices adds to the facts, the warnings and the review."""
