import json
import os
import re
import threading

import numpy as np
import pytest

import harness
from harness.cli.main import main
from harness.core import registry
from harness.report import replays
from harness.report.page import write_report


def panels_of(page):
    data = json.loads(re.search(r'<script id="data"[^>]*>(.*?)</script>', page)[1])
    return {panel["title"]: panel["data"] for each in data["samples"] for panel in each["panels"]}


def test_the_report_goes_beside_the_cube_and_replaces_only_reports(run, tmp_path, capsys):
    cube = run()
    assert write_report(cube) == write_report(cube) == tmp_path / "cube.html"
    (mine := tmp_path / "mine.html").write_text("my notes")
    for out in (mine, tmp_path, mine / "below.html", cube / "inside.html"):
        assert main(["report", str(cube), "--out", str(out)]) == 2
        assert str(out) in capsys.readouterr().err
    assert mine.read_text() == "my notes"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cube.html", "cube.zarr", "mine.html"]


def test_the_sample_is_the_replayed_cell(run):
    cube = run()
    panels = panels_of(write_report(cube).read_text("utf-8"))
    cell = harness.open_cube(cube).bench.replay(denoiser="sure", rep=0)
    for title, name in {"clean": "clean", "noisy": "noisy", "sure": "estimate"}.items():
        np.testing.assert_allclose(panels[title], cell[name], atol=0.0005)


@pytest.mark.parametrize(
    ("misdeed", "reason"),
    [
        (lambda: os._exit(3), "crashed"),
        (lambda: threading.Event().wait(), "ran past the timeout"),
        (lambda: print("noise") or 1 / 0, "raised ZeroDivisionError"),
    ],
)
def test_a_plugin_that_turns_bad_costs_only_its_own_panel(run, monkeypatch, capfd, misdeed, reason):
    runner = os.getpid()

    @harness.register_denoiser("moody")
    def moody(noisy):
        return noisy if os.getpid() == runner else misdeed()

    cube = run(methods=["moody", "sure"])
    monkeypatch.setattr(replays, "_PLUGIN_SECONDS", 1 if reason == "ran past the timeout" else 60)
    page = write_report(cube).read_text("utf-8")
    assert list(panels_of(page)) == ["clean", "noisy", "sure"]
    assert f"moody: not replayed ({reason}" in page
    assert not capfd.readouterr().out


def test_a_plugin_is_replayed_only_if_it_is_asked_for_and_unchanged(run, tmp_path, monkeypatch):
    monkeypatch.setattr(replays, "_PLUGIN_SECONDS", 60)
    plugin, out = tmp_path / "mine.py", tmp_path / "cube.html"
    plugin.write_text("import harness\nharness.register_denoiser('half')(lambda noisy: noisy / 2)\n")
    cube = run(methods=["half"], plugins=[plugin])
    del registry._TABLE["method"]["half"]
    assert "half: from a plugin that is not loaded" in write_report(cube).read_text("utf-8")
    assert main(["report", str(cube), "--plugin", str(plugin)]) == 0
    assert "half" in panels_of(out.read_text("utf-8"))
    plugin.write_text(plugin.read_text().replace("/ 2", "/ 30"))
    assert main(["report", str(cube), "--plugin", str(plugin)]) == 0
    assert "has changed since" in out.read_text("utf-8") and not panels_of(out.read_text("utf-8"))


def test_a_kept_estimate_is_shown_without_its_plugin(run):
    harness.register_denoiser("half")(lambda noisy: noisy / 2)
    cube = run(methods=["half"], keep_estimates=1)
    del registry._TABLE["method"]["half"]
    panels = panels_of(write_report(cube).read_text("utf-8"))
    np.testing.assert_allclose(panels["half"], np.array(panels["noisy"]) / 2, atol=0.001)


def test_a_recording_is_replayed_from_the_cube(run, tmp_path):
    np.save(recording := tmp_path / "wave.npy", wave := np.sin(np.arange(256) * np.pi / 16))
    cube = run(signals=[{"name": "file", "path": recording}])
    recording.unlink()
    clean = panels_of(write_report(cube).read_text("utf-8"))["clean"]
    np.testing.assert_allclose(clean, wave / np.sqrt(np.mean(wave**2)), atol=0.0005)
