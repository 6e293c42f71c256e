"""Programs written against 18afac5 keep working. Never edit surface.json to make this pass."""

import json
from pathlib import Path

import pytest
from release.surface import parameters, surface

FROZEN = json.loads(Path(__file__).with_name("surface.json").read_text("utf-8"))


def test_nothing_released_is_gone_or_changed():
    current = surface()
    assert [name for name in FROZEN if name not in current] == []
    lost = [(name, fact) for name in FROZEN for fact in FROZEN[name] if fact not in current[name]]
    assert lost == []


@pytest.mark.parametrize(
    ("later", "passes"),
    [
        (lambda a, b=1, new=0, *, c=2, newer=0: 0, True),
        (lambda a, new=0, b=1, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, new: 0, False),
        (lambda a, b=1, *, c=3: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, /, b=1, *, c=2: 0, False),
        (lambda renamed, b=1, *, c=2: 0, False),
        (lambda a, b=1: 0, False),
    ],
)
def test_only_optional_parameters_may_be_added(later, passes):
    assert (set(parameters(lambda a, b=1, *, c=2: 0)) <= set(parameters(later))) == passes
