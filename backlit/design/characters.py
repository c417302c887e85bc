"""The many characters that stand for a value's few symbols."""

import re
import unicodedata

# Ω and µ of the East Asian and Greek code pages, and of UTF-8, as the Western code page shows them.
# A Greek μ is left out: it shows as a Cyrillic м does, which is milli.
_GARBLED = {
    symbol.encode(page).decode("cp1252"): symbol
    for page in ("gbk", "cp932", "cp949", "cp950", "utf-8")
    for symbol in "Ωμ"
} | {"Âµ": "μ", "§Ù": "Ω", "Ù": "Ω"}

# NFKC would make plain digits of superscripts, and a letter or an accent of a would-be degree sign.
_BEFORE_NFKC = str.maketrans("˚º[]⁰¹²³⁴⁵⁶⁷⁸⁹", "°°()^^^^^^^^^^")


def normalized(text: str) -> str:
    text = re.sub("|".join(map(re.escape, _GARBLED)), lambda found: _GARBLED[found[0]], text)
    return unicodedata.normalize("NFKC", text.translate(_BEFORE_NFKC))


def encoding_hint(text: str) -> str:
    """To end a refusal of ``text``, which is normalized."""
    is_strange = re.search(r"[^ -~Ωμ°±]", text)
    return ". If that is not what you typed, save the file as UTF-8" if is_strange else ""
