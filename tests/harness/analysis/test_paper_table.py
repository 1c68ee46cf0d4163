"""The table for a paper, and the published rows beside it."""

import hashlib
import re

import numpy as np
import pytest
from PIL import Image

import harness
from harness import published

IMAGES = np.random.default_rng(0).integers(40, 200, (3, 24, 24), dtype=np.uint8)
PSNR = {"name": "psnr", "label": "psnr", "data_range": 255}
STANDARD = {"signals": "set", "n": None, "noise": "gaussian", "sigma": [15, 20], "quantize": True, "reps": 2}
STANDARD |= {"methods": ["identity", "told_off"], "metrics": [PSNR, "ssim", "seconds"], "cluster": "inline"}


@pytest.fixture
def run(folder, monkeypatch):
    """A sweep on three images that pass for Set12."""
    (folder / "set").mkdir()
    for number, pixels in enumerate(IMAGES):
        Image.fromarray(pixels).save(f"set/{number}.png")
    digests = sorted(hashlib.sha256(pixels.tobytes()).hexdigest() for pixels in IMAGES)
    monkeypatch.setitem(published.DATA_SETS, hashlib.sha256("".join(digests).encode()).hexdigest(), "Set12")
    harness.register_denoiser("told_off", needs=["sigma"])(lambda noisy, sigma, by=30: noisy + by)
    return lambda **settings: harness.run(out="cube.zarr", **STANDARD | settings).load()


def cells(markdown):
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in markdown.splitlines() if "|" in line]
    return {row[0]: row[1:] for row in rows}


def test_a_cell_has_both_means_with_the_best_in_bold_and_published_rows_stand_apart(run, command):
    cube = run(report=True)
    rows = cells(command("show", "cube.zarr", "--format", "markdown").out)
    assert rows["method"] == ["set, σ = 15", "set, σ = 20", "time (s)"]
    means = cube.sel(sigma=15).mean(["signal", "rep"]).squeeze()
    assert rows["identity (blind)"][0] == f"**{float(means.psnr[0]):.2f}** / **{float(means.ssim[0]):.4f}**"
    assert rows["told_off"][0] == f"{float(means.psnr[1]):.2f} / {float(means.ssim[1]):.4f}"
    assert rows["BM3D (published)"] == ["32.37", "–", ""]
    latex = cube.bench.paper_table("latex")
    assert re.search(r"told\\_off.*\n\\midrule\nBM3D", latex) and "Zhang" in latex
    with open("cube.html", encoding="utf-8") as report:  # noqa: PTH123
        page = report.read()
    assert "DRUNet (published)" in page and page.count('"removed":') in (3, 6)


@pytest.mark.parametrize(
    "change",
    [
        {"quantize": False},
        {"metrics": "psnr"},
        {"noise": "ggd"},
        {"n": 16},
        {"signals": ["set/0.png", "set/1.png"]},
    ],
)
def test_another_protocol_or_data_set_has_no_published_rows(run, change):
    assert "published" not in run(reps=1, **change).bench.paper_table().lower()


def test_variants_make_one_tuned_row_and_a_method_with_failures_is_never_the_best(run):
    @harness.register_denoiser("picky", needs=["rng"])
    def picky(noisy, rng):
        return np.clip(noisy, 40, 200) * (np.nan if rng.random() < 0.2 else 1)

    with pytest.warns(RuntimeWarning):
        cube = run(methods=["picky", "identity", {"name": "told_off", "by": [5, 30]}], sigma=15, reps=8)
    rows = cells(cube.bench.paper_table(metrics="psnr"))
    assert rows["told_off(tuned)"][0] == f"{float(cube.psnr.sel(denoiser='told_off(by=5)').mean()):.2f}"
    assert rows["picky (blind)"][0].endswith("†") and rows["identity (blind)"][0].startswith("**")
    assert float(rows["picky (blind)"][0][:-1]) > float(rows["identity (blind)"][0].strip("*"))


def test_one_selected_method_or_signal_gives_the_table_of_a_list_of_one(run):
    cube = run()
    for dim in ("denoiser", "signal"):
        assert cube.isel({dim: 1}).bench.paper_table() == cube.isel({dim: [1]}).bench.paper_table()
    assert cube.isel(denoiser=1).bench.tune("psnr").blind.values.tolist() == [False]
