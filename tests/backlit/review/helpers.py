import tomllib

from backlit.chips.registry import read_design
from backlit.design.overrides import apply_override

from ...designs import MONITOR, NOTEBOOK, design_of
from .following import follow


def monitor(*overrides):
    """Its transformer gives a little too much drive, and so a high crest factor."""
    transformer = ["stage.turns_ratio=80", "stage.leakage=150mH"]
    return read_design(MONITOR, ["step=[]", "duration=auto", *transformer, *overrides])


def notebook(*overrides):
    return read_design(NOTEBOOK, ["parts.c_sst=10n", "step=[]", "duration=auto", *overrides])


def step(at, change):
    return steps((at, change))


def steps(*timed):
    return "step=[" + ",".join(f"{{at={at},{change}}}" for at, change in timed) + "]"


def finding_of(review, id):
    (found,) = (each for each in review.findings if each.id == id)
    return found


def ids(review):
    return [each.id for each in review.findings]


def changes_of(finding):
    return finding.as_json()["changes"]


def followed(design, finding):
    """The design after its owner has done what a finding says."""
    assert changes_of(finding)
    tables = {"step": []} | tomllib.loads(design.text)
    for each in design.overrides:
        apply_override(tables, each)
    return design_of(**follow(tables, changes_of(finding)))
