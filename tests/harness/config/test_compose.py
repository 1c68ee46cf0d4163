from pathlib import Path

import hydra
import numpy as np
import pytest

from harness.config.compose import compose
from harness.config.keys import KEYS
from harness.config.overrides import literal, parse_overrides
from harness.config.planning import plan
from harness.config.sweep_file import builtin_sweeps


def test_the_documented_keys_are_those_of_the_config(folder):
    assert set(compose(None, {})) == set(KEYS)


def test_the_paper_sweep_is_the_full_grid(folder):
    sweep = plan(compose("paper", {}))
    assert sweep.grid.cells == 6_480_000
    assert sweep.grid.labels["noise_shape"] == tuple(k / 5 for k in range(1, 21))
    assert sweep.grid.labels["noise_domain"] == ("wavelet",)
    assert sweep.out == Path("outputs/paper.zarr")


@pytest.mark.parametrize("name", builtin_sweeps())
def test_every_built_in_sweep_is_valid(folder, name):
    assert plan(compose(name, {})).grid.cells > 100


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("n=[256, 512]", [256, 512]),
        ("n=256,512", [256, 512]),
        ("snr_db=range(0,9,3)", [0, 3, 6]),
        ("++reps=5", 5),
        ("out=résultats (1)/a,b [2].zarr", "résultats (1)/a,b [2].zarr"),
        ("out='a b.zarr'", "a b.zarr"),
        ("plugins=[méthodes (1).py, b.py]", ["méthodes (1).py", "b.py"]),
        (
            "methods=[{name: peel, label: é, factor: [2, 3.5]}]",
            [{"name": "peel", "label": "é", "factor": [2, 3.5]}],
        ),
        ("cluster.address=tcp://scheduler:8786", "tcp://scheduler:8786"),
    ],
)
def test_overrides(word, value):
    assert list(parse_overrides([word]).values()) == [value]


def test_a_users_file_needs_no_header_and_can_inherit(write):
    write("mine.yml", "defaults: [paper]\nreps: 7\nn: 1e3\nout: run-${seed}.zarr\ncluster: inline")
    sweep = plan(compose("mine.yml", {"seed": 4}))
    assert (sweep.grid.reps, sweep.grid.labels["n"], len(sweep.grid.labels["signal"])) == (7, (1000,), 6)
    assert (sweep.out.name, sweep.cluster.name) == ("run-4.zarr", "inline")


def test_a_config_dir_wins_over_our_sweeps_and_the_current_folder_does_not(write):
    write("conf/sweep/paper.yaml", "reps: 7")
    write("conf/sweep/other.yaml", "reps: 8")
    assert compose("paper", {}, Path("conf"))["reps"] == 7
    assert compose("paper", {})["reps"] == 500
    assert compose("other", {})["reps"] == 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("repz: 3", "Did you mean 'reps'"),
        ("reps: 3\nreps: 4", "line 2.*duplicate key"),
        ("methods: [sure", "can't parse"),
        ("- sure", "no 'key: value'"),
        ("", "no 'key: value'"),
        ("defaults: [mine.yaml]", "inherits from itself"),
        ("cluster: {name: local, adress: x}", "unknown key 'cluster.adress'"),
    ],
)
def test_a_bad_sweep_file_is_refused(write, text, message):
    write("mine.yaml", text)
    with pytest.raises(ValueError, match=message):
        compose("mine.yaml", {})


def test_python_values_stay_as_they_are(folder):
    given = {
        "out": Path("a\\${b}${c}.zarr"),
        "n": np.array([64, 128]),
        "snr_db": range(2),
        "seed": np.int64(3),
    }
    config = compose(None, literal(given))
    assert [config[key] for key in given] == ["a\\${b}${c}.zarr", [64, 128], [0, 1], 3]


def test_it_works_inside_another_hydra_application(folder, write):
    write("theirs/app.yaml", "answer: 42")
    with hydra.initialize_config_dir(str(folder / "theirs"), version_base="1.3"):
        assert compose("quick", {})["reps"] == 20
        assert hydra.compose("app").answer == 42
