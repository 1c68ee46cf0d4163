"""A built-in gives its released values until its revision is raised, since cubes rely on that."""

import json
from pathlib import Path

import pytest

RELEASED = json.loads((Path(__file__).parent / "pins" / "values.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def today(observe, tmp_path_factory):
    return {
        role: observe.VALUES[role](list(names), tmp_path_factory.mktemp(role))
        for role, names in RELEASED.items()
    }


@pytest.mark.parametrize(("role", "name"), [(role, name) for role in RELEASED for name in RELEASED[role]])
def test_values_change_only_with_the_revision(today, role, name):
    old, new = RELEASED[role][name], today[role][name]
    if new["revision"] > old["revision"]:
        pytest.skip(f"{name} is at revision {new['revision']}, so its stored cells are computed again.")
    assert new["revision"] == old["revision"]
    assert new["values"] == pytest.approx(old["values"], rel=1e-9)
