"""Normalises the many ways in which symbols like Ω and µ are encoded."""

import re
import unicodedata

# Ω, µ and the dot of V·µs from the East Asian and Greek code pages and from UTF-8, misread as
# cp1252. The Greek code page's μ is left out: it has the same byte as the Cyrillic м, for milli.
_GARBLED = {
    symbol.encode(page).decode("cp1252"): symbol
    for page in ("gbk", "cp932", "cp949", "cp950", "utf-8")
    for symbol in "Ωμ"
} | {"Âµ": "μ", "§Ù": "Ω", "Ù": "Ω", "Â·": "·", "¡¤": "·", "¡P": "·"}

# NFKC would turn superscripts into digits, and degree-sign lookalikes into a letter or an accent.
_BEFORE_NFKC = str.maketrans("˚º[]⁰¹²³⁴⁵⁶⁷⁸⁹", "°°()^^^^^^^^^^")


def normalized(text: str) -> str:
    text = re.sub("|".join(map(re.escape, _GARBLED)), lambda found: _GARBLED[found[0]], text)
    return unicodedata.normalize("NFKC", text.translate(_BEFORE_NFKC))


def encoding_hint(text: str) -> str:
    """A sentence for an error about the normalized ``text``, if it has unexpected characters."""
    is_strange = re.search(r"[^ -~Ωμ°±·]", text)
    return ". If that is not what you typed, save the file as UTF-8" if is_strange else ""
