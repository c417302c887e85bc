"""Renders a simulation's report. Everything is escaped, so text from a design file stays text."""

from datetime import datetime
from importlib import metadata, resources
from itertools import groupby
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from backlit_sim.notation import si

from ..chips.extras import results as extras
from ..chips.registry import family_of
from ..design.model import Design
from ..errors import printable
from ..simulation import Result
from .summaries import fact_cells, unused_parts

MAX_ROWS = 100
MAX_SOURCE_CHARACTERS = 50_000


def fill(template: str, **values: object) -> str:
    """Renders a self-contained page. ``values`` must include ``plots``."""
    environment = Environment(
        loader=PackageLoader("backlit.report", ""),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"si": si, "printable": printable}
    # Read as a file: importing plotly for it would add a second to every run.
    plotly = metadata.distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return environment.get_template(template).render(
        **values,
        made=datetime.now().astimezone(),
        version=metadata.version("backlit"),
        plotly=Markup(Path(str(plotly)).read_text(encoding="utf-8")),
        script=Markup((resources.files(__package__) / "page.js").read_text(encoding="utf-8")),
        style=Markup((resources.files(__package__) / "page.css").read_text(encoding="utf-8")),
    )


def source_of(design: Design[Any]) -> str:
    return design.text[:MAX_SOURCE_CHARACTERS] + "…" * (len(design.text) > MAX_SOURCE_CHARACTERS)


def render(simulation: Result) -> str:
    design, family = simulation.design, family_of(simulation.design)
    whole_run, *details = family.report.figures(simulation)
    figures = [
        whole_run,
        *extras.figures(simulation, family.report.light_current(simulation)),
        *details,
    ]
    closeups = family.report.closeup_figures(simulation)
    by_id = groupby(simulation.verdict.checks, lambda check: check.id)
    return fill(
        "page.html",
        simulation=simulation,
        faults=family.faults,
        design=design,
        source=source_of(design),
        requirements=[(name, list(checks)) for name, checks in by_id],
        facts=[fact_cells(fact) for fact in family.report.facts(design.sheet)],
        assumptions=family.report.assumptions(design.sheet),
        unused=unused_parts(design),
        listings=simulation.listings,
        figures=figures,
        closeups=closeups,
        plots={
            "figures": [each.as_plotly() for each in figures],
            "closeups": [each.as_plotly() for each in closeups],
        },
        max_rows=MAX_ROWS,
    )
