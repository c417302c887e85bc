import tomllib

from backlit.design.overrides import apply_override

from ...designs import design_of
from .following import follow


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
