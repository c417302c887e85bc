"""Which lamp cycles are driven, and how widely."""
