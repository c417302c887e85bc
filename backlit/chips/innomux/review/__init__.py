"""The review of an InnoMux supply."""
