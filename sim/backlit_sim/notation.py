"""Numbers as an engineer writes them."""

from quantiphy import Quantity


def si(value: float, unit: str, digits: int = 4) -> str:
    """``si(0.0123, "s")`` is ``12.3 ms``. A flux is in V·µs, as transformer makers give it."""
    if unit == "V·s":
        return f"{float(f'{1e6 * value:.{digits}g}'):.12g} V·µs"
    return str(Quantity(float(value), unit).render(prec=digits - 1)).replace(" u", " µ")


def percent(share: float) -> str:
    return f"{100 * share:.2f}".rstrip("0").rstrip(".") + " %"
