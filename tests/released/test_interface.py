"""Programs that were written against the release keep working."""

import json
from pathlib import Path

import numpy as np
import pytest

import harness
from harness.cli.main import main

RELEASED = json.loads((Path(__file__).parent / "pins" / "interface.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def names(observe):
    return observe.public_names()


def test_every_public_name_and_attribute_is_there(names):
    assert not RELEASED["names"].keys() - names.keys()


@pytest.mark.parametrize("name", [name for name, old in RELEASED["names"].items() if old is not None])
def test_parameters_stay_and_new_ones_are_optional(names, name):
    old, new = RELEASED["names"][name], names[name]
    positional = [each for each in old if "POSITIONAL" in each[1]]
    assert new[: len(positional)] == positional
    assert [each for each in old if each not in new] == []
    added = [each for each in new if each not in old]
    assert [key for key, kind, default in added if default is None and not kind.startswith("VAR")] == []


def test_refusals_keep_their_type():
    with pytest.raises(ValueError) as refusal:
        harness.denoise(np.arange(64.0), "no_such_method")
    assert isinstance(refusal.value, harness.InputError)


def test_keys_sweeps_commands_and_options_stay(observe):
    today = observe.command_line()
    lost = {title: set(old) - set(today[title]) for title, old in RELEASED["command line"].items()}
    assert not any(lost.values()), lost


@pytest.mark.parametrize("option", ["--config-dir", "-cd"])
def test_a_sweep_is_found_in_the_config_folder(tmp_path, monkeypatch, option):
    monkeypatch.chdir(tmp_path)
    Path("mine").mkdir()
    Path("mine/tiny.yaml").write_text("methods: [sure]\nsignals: [bumps]\nn: 64\nreps: 2\n", encoding="utf-8")
    assert main(["+sweep=tiny", "cluster=inline", "report=false", option, "mine"]) == 0
    assert harness.open_cube("outputs/tiny.zarr").signal.values.tolist() == ["bumps"]
