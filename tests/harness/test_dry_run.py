import pytest

GRID = ("signals=blocks", "n=64", "level=2", "noise_shape=2", "snr_db=3", "cluster=inline", "report=false")


@pytest.mark.parametrize(
    ("words", "done", "left"),
    [
        (["methods=[sure,universal]"], 4, 4),
        (["methods=[sure,universal]", "metrics=psnr"], 2, 6),
        (["methods=sure", "metrics=ssim"], 0, 4),
    ],
)
def test_cells_that_lack_a_method_or_a_metric_are_left_to_do(command, words, done, left):
    command(*GRID, "methods=sure", "reps=4")
    command(*GRID, "methods=sure", "reps=2", "metrics=psnr")
    assert f"Done: {done} cells; {left} to compute" in command(*GRID, *words, "reps=4", "dry_run=true").out
