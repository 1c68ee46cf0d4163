"""What a user of Hydra, or of Windows' shells, is used to typing."""

import pytest
import yaml

from harness.config.overrides import parse_overrides

APPLICATION = """
import hydra, harness
from hydra import version
from hydra.core.utils import JobRuntime

@hydra.main(config_path=".", config_name="app", version_base="1.2")
def main(cfg):
    grid = harness.run(methods=cfg.methods, snr_db=cfg.levels, n=64, level=2, cluster="inline", dry_run=True)
    print("found", version.getbase(), JobRuntime().get("name"), *grid.denoiser.values, *grid.snr_db.values)

main()
"""


@pytest.fixture
def config(command):
    def shown(*words):
        result = command(*words, "--cfg", "job")
        assert result.status == 0, result.err
        return yaml.safe_load(result.out)

    return shown


def test_a_hydra_application_keeps_its_state_and_may_pass_its_lists(write, spawn):
    write("app.yaml", "top: 6\nmethods: [{name: universal, label: u}]\nlevels: [0, '${top}']")
    run = spawn(str(write("mine.py", APPLICATION)))
    assert run.wait(120) == 0, run.output()
    assert "found 1.2 mine u 0.0 6.0" in run.output()


@pytest.mark.parametrize(
    ("word", "value"),
    [
        ("snr_db=[range(0,3),10]", [0, 1, 2, 10]),
        ("methods=[{name: peel, factor: range(2,4)}]", [{"name": "peel", "factor": [2, 3]}]),
        ("wavelet=choice(haar,'db2')", ["haar", "db2"]),
        (r"signals=[\\server\share\x.csv,blocks]", [r"\\server\share\x.csv", "blocks"]),
        (r"signals=\\server\share\x.csv", r"\\server\share\x.csv"),
        (r"signals=[{path: \\server\(a)\, start: 3}]", [{"path": "\\\\server\\(a)\\", "start": 3}]),
    ],
)
def test_ranges_become_lists_and_paths_keep_their_backslashes(word, value):
    assert list(parse_overrides([word]).values()) == [value]


def test_the_environment_gives_numbers_lists_and_flags_but_paths_stay_text(config, monkeypatch):
    for name, text in {"N": "7", "LEVELS": "0,3", "FLAG": "true"}.items():
        monkeypatch.setenv(name, text)
    words = {"reps": "${oc.env:N}", "n": "[64,${oc.env:N}]", "snr_db": "${oc.env:LEVELS}"}
    words |= {"overwrite": "${oc.env:FLAG}", "out": "${oc.env:N}"}
    found = config(*(f"{key}={text}" for key, text in words.items()))
    assert [found[key] for key in words] == [7, [64, 7], [0, 3], True, "7"]


def test_a_config_is_chosen_by_name_and_a_tilde_drops_its_key(config, write, folder):
    write("theirs/mine.yaml", "reps: 7\nseed: 3\ncluster: {name: remote, address: somewhere}")
    found = config("~reps", "~cluster", "--config-path", "theirs", "--config-name", "mine")
    assert (found["reps"], found["seed"], found["cluster"]["name"]) == (100, 3, "local")
    assert not (folder / "outputs").exists()


def test_the_single_quotes_that_cmd_leaves_are_dropped(config):
    found = config("'methods=[sure,", "universal]'", "'n=[64]'", "reps=3")
    assert (found["methods"], found["n"], found["reps"]) == (["sure", "universal"], [64], 3)


@pytest.mark.parametrize(
    ("words", "advice"),
    [
        (["-m", "snr_db=0,3"], "makes a dimension"),
        (["hydra.run.dir=x"], "Use out="),
        (["hydra/launcher=joblib"], "cluster= for a launcher"),
        (["snr_db=[interval(0,3)]"], "only lists, range and choice"),
        (["~repz"], "Did you mean 'reps'"),
    ],
)
def test_what_does_not_apply_names_our_way(command, words, advice):
    result = command(*words)
    assert result.status == 2
    assert advice in result.err
