"""What every stage reports: its peaks against their ratings, and where the power goes."""

from collections.abc import Iterator, Mapping

from backlit_sim.notation import si

from .run import Listing, Measurement

#: The name and the unit of each peak that has a rating.
PEAKS = {
    "flux": ("Peak flux", "V·s"),
    "fet_current": ("Peak FET current", "A"),
    "fet_voltage": ("Peak FET voltage", "V"),
}

#: By its key in the JSON, each place where power ends up.
_PLACES = {
    "lamps": "The lamps",
    "strings": "The LED strings",
    "cv_loads": "The CV outputs' loads",
    "fet_conduction": "FETs, conducting",
    "fet_switching": "FETs, switching",
    "primary": "Primary winding",
    "clamp": "The drain's clamp",
    "core": "Core",
    "secondary": "Secondary winding and r_ocsns",
    "parallel": "r_parallel",
    "shorted_turns": "Shorted turns",
    "supply": "The supply's resistance",
    "rectifiers": "Rectifiers and selection FETs",
    "sinks": "Current sinks",
    "controller": "The controller and its shunts",
}
_USEFUL = ("lamps", "strings", "cv_loads")

#: Of the input power, less than this is not listed.
_NEGLIGIBLE = 1e-6


def peak(key: str, value: float, share: float, note: str = "") -> Measurement:
    """``key`` is one of ``PEAKS``. ``share`` is of its rating, or zero if the design gives none."""
    name, unit = PEAKS[key]
    rating = "saturation" if key == "flux" else "the rating"
    shown = si(value, unit, 3) + f", {100 * share:.0f} % of {rating}" * bool(share)
    return Measurement(f"{key}_peak", name, value, shown, note=note)


def efficiency(watts: Mapping[str, float], note: str) -> Iterator[Measurement]:
    if (total := sum(watts.values())) > 0:
        share = sum(watts.get(each, 0) for each in _USEFUL) / total
        yield Measurement("efficiency", "Efficiency", share, f"{100 * share:.1f} %", note=note)
        yield Measurement("input_power", "Input power", total, si(total, "W", 3), headline=False)


def power_listing(watts: Mapping[str, float]) -> Listing:
    total = sum(watts.values())
    listed = {key: each for key, each in watts.items() if each > _NEGLIGIBLE * total > 0}
    rows = [
        (name, si(each, "W", 3), f"{100 * each / total:.1f} %")
        for name, each in [*((_PLACES[k], v) for k, v in listed.items()), ("In all", total)]
        if listed
    ]
    objects = [{"place": key, "watts": each} for key, each in listed.items()]
    return Listing("power", "Where the power goes", ("", "Power", "Share"), rows, objects)
