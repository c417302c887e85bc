"""The HTML reports and the terminal's summaries."""
