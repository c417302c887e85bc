"""The InnoMux family: its design keys, simulation, review and report."""
