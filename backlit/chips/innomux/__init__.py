"""The InnoMux parts as the commands see them."""
