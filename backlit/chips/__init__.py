"""The chip families: ``ccfl`` for every lamp chip, and ``innomux``. ``registry.py`` finds them."""
