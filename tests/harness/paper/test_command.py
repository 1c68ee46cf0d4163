import json
import shutil
from functools import partial

import matplotlib
import pytest

import harness
from harness.cli.main import main
from harness.cli.reproduce import parse_request
from harness.config.compose import compose
from harness.config.overrides import literal
from harness.config.planning import plan
from harness.paper import goodness, rendering, sweeps
from harness.paper.request import Request

WORDS = ("reproduce", "reps=3", "cluster=inline")
NAMES = ["table1", *(f"figure{k}" for k in range(1, 8)), "convergence", "collapse"]


def contents(path):
    return {file: (file.read_bytes(), file.stat().st_mtime_ns) for file in path.rglob("*") if file.is_file()}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """One real run, on smaller images and shorter fits."""
    home = tmp_path_factory.mktemp("reproduce")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sweeps, "IMAGE_SIDE", 64)
        patch.setattr(goodness, "noisy_fits", partial(goodness.noisy_fits, lengths=[256]))
        # A user's setting that would stop the drawing, were it obeyed.
        with patch.context() as inside, matplotlib.rc_context({"text.usetex": True}):
            inside.chdir(home)
            assert main(WORDS) == 0
            assert matplotlib.rcParams["text.usetex"]
        yield home / "outputs" / "reproduce"


def test_a_run_writes_everything_and_a_second_one_reuses_it(finished, folder, command):
    page = (finished / "index.html").read_text(encoding="utf-8")
    scorecard = json.loads((finished / "scorecard.json").read_bytes())
    for name in NAMES:
        assert (finished / f"{name}.png").read_bytes().startswith(b"\x89PNG")
        assert (finished / f"{name}.pdf").read_bytes().startswith(b"%PDF")
    assert page.count('src="data:image/png') == page.count("src=") == 10
    assert "from 3 repetitions, not the paper's 500" in page
    assert [claim["number"] for claim in scorecard["claims"]] == list(range(1, 11))
    assert scorecard["claims"][0]["verdict"] == "holds"

    scorecard["claims"][0]["claim"] = "<b>x</b> F_c N^(<b>)"
    page = rendering.page(scorecard | {"reps": 500}, {f"{name}.png": b"" for name in NAMES})
    assert "&lt;b&gt;x&lt;/b&gt; F<sub>c</sub> N<sup>&lt;b&gt;</sup>" in page and "<b>" not in page
    assert "not the paper's 500" not in page

    out = shutil.copytree(finished, folder / "again")
    theirs = folder / "outputs" / "paper.zarr"
    shutil.move(out / "cubes" / "figure5-seed0.zarr", theirs)
    before = contents(theirs), (out / "index.html").stat().st_mtime_ns
    result = command(*WORDS, "out=again")
    assert result.status == 0
    assert " 1. holds: F_c has the values of Table 1" in result.out
    assert "Nothing to compute" in result.err
    assert not (out / "cubes" / "figure5-seed0.zarr").exists()
    assert (contents(theirs), (out / "index.html").stat().st_mtime_ns) == before

    settings = sweeps.figure_5_settings(Request(folder, reps=3, cluster={"cluster": "inline"}))
    harness.run(**settings | {"out": theirs, "overwrite": True, "noise_domain": "time", "noise_shape": 2})
    shutil.copytree(finished / "cubes" / "figure5-seed0.zarr", out / "cubes" / "figure5-seed0.zarr")
    before = contents(theirs)
    passed_over, refused = command(*WORDS, "--out", "again"), command(*WORDS, "--cube", str(theirs))
    assert (passed_over.status, passed_over.out) == (0, result.out)
    assert refused.status == 2
    assert "noise_domain is time" in passed_over.err and "noise_domain is time" in refused.err
    assert contents(theirs) == before


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["wavelet=haar"], "takes no wavelet"),
        (["+sweep=quick"], "takes no sweep"),
        (["precision=0.1"], "takes no precision"),
        (["rep=3"], "Did you mean 'reps'"),
        (["reps=1"], "at least 2"),
        (["reps=many"], "at least 2"),
        (["seed=-1"], "seed"),
        (["cluster=inline", "workers=3"], "workers=3 has no effect"),
        (["cluster=moon"], "unknown cluster"),
        (["out=a", "--out", "b"], "given twice"),
        (["--out", ""], "must be a path"),
        (["cube=a.zarr"], "--cube PATH"),
        (["--cube", "a.zarr"], "a.zarr does not exist"),
        (["--cube", "mine"], "not a peelbench cube"),
        (["--out", "mine"], "index.html was not written by reproduce"),
        (["--out", "mine/index.html"], "not a folder"),
    ],
)
def test_bad_input_is_refused_before_any_work(folder, write, command, words, cause):
    write("mine/index.html", "my page")
    before = contents(folder)
    result = command("reproduce", *words)
    assert result.status == 2
    assert cause in result.err
    assert contents(folder) == before


def test_keys_reach_the_sweeps():
    request = parse_request(["reps=1e2", "seed=7", "workers=1", "cluster.dashboard_port=0"])
    sweep = plan(compose(None, literal(sweeps.figure_5_settings(request))))
    assert (sweep.grid.reps, sweep.study.protocol.seed, sweep.cluster.workers) == (100, 7, 1)
    assert sweep.cluster.settings["dashboard_port"] == 0


def test_the_paper_sweep_has_the_cells_that_are_needed():
    needed = plan(compose(None, literal(sweeps.figure_5_settings(parse_request([]))))).grid
    held = plan(compose("paper", {})).grid
    assert all(set(labels) <= set(held.labels[axis]) for axis, labels in needed.labels.items())
    assert held.reps == needed.reps
