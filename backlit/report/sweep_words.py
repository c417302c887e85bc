"""A sweep's results as text, for the page and the terminal, and as JSON."""

from collections.abc import Sequence
from typing import Any

from ..errors import printable
from ..review.findings import as_percent, listed, plural, shown
from ..review.gauges import Gauge
from ..sweeps import analysis
from ..sweeps.parameters import Parameter
from ..sweeps.sweep import CONFIDENCE, Sweep, Trial
from .summaries import heading
from .terminal import columns, wrapped


def amount(value: float | None, unit: str) -> str:
    if value is None:
        return ""
    return f"{round(100 * value, 2):z.3g} %" if unit == "%" else shown(value, unit)


def of_parameter(parameter: Parameter, value: float | None) -> str:
    return amount(value, parameter.unit.symbol)


def span(parameter: Parameter, low: float, high: float) -> str:
    return " to ".join(dict.fromkeys(of_parameter(parameter, each) for each in (low, high)))


def of_gauge(gauge: Gauge | None) -> str:
    return amount(gauge.value, gauge.unit) if gauge else ""


def signed(value: float) -> str:
    return f"{100 * value:+z.0f} %"


def headline(sweep: Sweep) -> str:
    count, works = len(sweep.trials), sum(each.works for each in sweep.trials)
    is_broken = any(each.verdict == "protected" for each in sweep.trials)
    return f"{works} of {count} trials {'end safely' if is_broken else 'work'}"


def yield_line(sweep: Sweep) -> str:
    # Rounded down, so that 100 % means all.
    text = f"Yield: {100 * sweep.counted[1] // sweep.counted[0]} %"
    if not (interval := sweep.interval):
        return f"{text}; there is no random sample, so no confidence interval."
    low, high = map(as_percent, interval)
    return f"{text}; with {as_percent(CONFIDENCE)} confidence, {low} to {high}."


def where(sweep: Sweep, group: analysis.Failures) -> str:
    if group.has_nominal:
        return "The nominal design is among them."
    if len(group.trials) == 1:
        return f"It happens with {moved(sweep, group.worst)}."
    if not group.corner:
        return "They do not cluster at either end of any one range."
    parts = [
        f"{each.parameter.key} is {'high' if each.is_high else 'low'} "
        f"({span(each.parameter, each.lowest, each.highest)})"
        for each in group.corner
    ]
    return f"It happens where {listed(parts)}."


def moved(sweep: Sweep, trial: Trial) -> str:
    settings = trial.point.settings
    parts = [
        f"{d.key} {of_parameter(d, settings[d.key])}" for d in sweep.parameters if d.key in settings
    ]
    return ", ".join(parts) or "the nominal design"


def parameter_rows(influences: Sequence[analysis.Influence]) -> list[tuple[str, ...]]:
    return [
        (
            each.parameter.key,
            of_parameter(each.parameter, each.parameter.nominal),
            span(each.parameter, each.parameter.low, each.parameter.high),
            signed(each.on_yield) * (abs(each.on_yield) >= 0.005),
            f"{each.gauge}: {signed(each.on_gauge)}" * (abs(each.on_gauge) >= 0.005),
        )
        for each in influences
    ]


def gauge_rows(spreads: Sequence[analysis.Spread]) -> list[tuple[str, ...]]:
    return [
        (
            each.highest.name,
            *map(of_gauge, (each.lowest, each.nominal, each.highest)),
            amount(each.highest.limit, each.highest.unit),
            as_percent(each.highest.used),
        )
        for each in spreads
    ]


def sweep_summary(sweep: Sweep) -> str:
    source = (
        "the defaults, as the design has no [tolerance]"
        if sweep.plan.has_defaults
        else "[tolerance]"
    )
    parameters = [
        ("", "nominal", "range", "yield"),
        *(r[:4] for r in parameter_rows(analysis.influences(sweep))),
    ]
    varied = (
        [f"Varied by {source}:", *columns(parameters)]
        if sweep.parameters
        else ["Nothing was varied"]
    )
    lines = [heading(sweep.plan.design), *varied]
    if rows := gauge_rows(analysis.spreads(sweep)):
        titles = ("", "worst", "limit", "worst/limit")
        lines += ["Against the limits:", *columns([titles, *((r[0], *r[3:]) for r in rows)])]
    for group in analysis.failures(sweep):
        count = f"{len(group.trials)} {plural('trial', len(group.trials))}"
        lines += [wrapped(f"{group.cause.title}: {count}."), wrapped(where(sweep, group), "  ")]
        lines.append(wrapped(f"In trial {group.worst.number}: {group.cause.text}", "  "))
    if broken := [str(each.number) for each in sweep.trials if not each.passed]:
        which = f"{plural('trial', len(broken))} {listed(broken)}"
        lines.append(wrapped(f"The gateware broke a requirement in {which}."))
    seconds = sum(each.digest.sim_seconds for each in sweep.trials)
    lines.append(f"The trials simulated {shown(seconds, 's')} in {sweep.wall_seconds:.1f} s")
    lines.append(f"The worst is trial {sweep.worst.number}")
    lines += [f"Wrote {printable(str(each))}" for each in sweep.files]
    return "\n".join(lines)


def sweep_json(sweep: Sweep) -> dict[str, Any]:
    return {
        "passed": sweep.passed,
        "nominal": sweep.nominal.verdict,
        "trials": len(sweep.trials),
        "working": sum(each.works for each in sweep.trials),
        "yield": sweep.yield_,
        "interval": sweep.interval,
        "seed": sweep.seed,
        "varied": [
            {
                "key": each.parameter.key,
                "nominal": each.parameter.nominal,
                "low": each.parameter.low,
                "high": each.parameter.high,
                "on_yield": each.on_yield,
            }
            for each in analysis.influences(sweep)
        ],
        "left_out": sweep.left_out,
        "limits": [
            {"name": each.highest.name, "worst": each.highest.value, "limit": each.highest.limit}
            for each in analysis.spreads(sweep)
        ],
        "failures": [
            {
                "id": group.cause.id,
                "trials": [each.number for each in group.trials],
                "corner": {e.parameter.key: "high" if e.is_high else "low" for e in group.corner},
            }
            for group in analysis.failures(sweep)
        ],
        "worst": sweep.worst.number,
        "warnings": sweep.warnings,
        "wall_seconds": sweep.wall_seconds,
    }
