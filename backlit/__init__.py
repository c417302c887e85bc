"""The command line, design files and reports."""
