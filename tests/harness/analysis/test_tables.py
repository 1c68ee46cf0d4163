import csv
import io

import numpy as np
import pytest

import harness
from harness.cli.main import main
from harness.cli.scores import score_table

GRID = ("denoiser", "signal", "rep")


def parsed(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


def test_csv_keeps_every_digit_and_defuses_formulas(cube_of):
    labels = ["=1+1", "@x", ' -a,"b"', "two\rlines"]
    rows = parsed(cube_of([[-1, 0, 0]] * 4, labels=labels).bench.table("csv"))
    assert [row["denoiser"] for row in rows] == ["'=1+1", "'@x", '\' -a,"b"', "two\rlines"]
    assert float(rows[0]["mean"]) == -1 / 3


def test_markdown_escapes_what_would_be_markup(cube_of):
    table = cube_of([[1, 3]] * 3, labels=["<b>x</b>|", "_a_ peel_m", "[x](y)\n"]).bench.table()
    labels = [line[2:].split(" | ")[0].strip() for line in table.splitlines()[2:]]
    assert labels == [r"\<b\>x\</b\>\|", r"\_a\_ peel_m", r"\[x\](y)\\n"]


def test_zero_is_plain_in_a_table_of_exponents(cube_of):
    table = cube_of([[1e-12, 3e-12]]).bench.rank().bench.table("text")
    assert table.split()[-6:] == ["2.000e-12", "1.000e-12", "0", "0", "0", "2"]


def test_greek_letters_become_symbols_that_pdflatex_has(cube_of):
    table = cube_of([[1, 3]], labels=["3σ, λΔ"]).bench.table("latex")
    assert r"3$\sigma$, $\lambda$$\Delta$ &" in table


def test_a_wide_latex_table_has_the_best_in_bold(cube_of):
    scores = [[[1, 3], [7, 9]], [[5, 7], [2, 4]], [[9, 9], [9, np.nan]]]
    cube = cube_of(scores, GRID, labels=["a_1", r"\b&%", "c"], oracles="c", signal=["x", "y"])
    table = cube.bench.rank().bench.table("latex", columns="signal", digits=1)
    assert [" ".join(line.split()) for line in table.splitlines()] == [
        r"\begin{tabular}{lrrr}",
        r"\toprule",
        r"denoiser & x & y & pending \\",
        r"\midrule",
        r"a\_1 & $2.0 \pm 1.0$ & $\mathbf{8.0 \pm 1.0}$ & $0$ \\",
        r"\textbackslash{}b\&\% & $\mathbf{6.0 \pm 1.0}$ & $3.0 \pm 1.0$ & $0$ \\",
        r"c (oracle) & $9.0 \pm 0.0$ & $9.0$ & $1$ \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_small_scores_keep_their_digits(cube_of):
    assert "2.000e-12" in cube_of([[1e-12, 3e-12]]).bench.table("text")
    assert r"2.000 \cdot 10^{-12}" in cube_of([[1e-12, 3e-12]]).bench.table("latex")
    assert "0.0002" in cube_of([[1e-4, 3e-4], [10, 30], [20, 40]]).bench.table("text")


def test_the_score_table_gives_the_verdict_and_what_is_missing(cube_of):
    nan = np.nan
    scores = [[1, 2, 3], [5, 6, 7], [6, 4, 7], [9, 9, 9], [nan, nan, nan]]
    lines = score_table(cube_of(scores, absent=2, oracles="d", labels=[*"abcd", "e\x1b"])).splitlines()
    assert [" ".join(line.split()) for line in lines[1:-2]] == [
        "1 b 6.00 ± 0.58 best",
        "2 c 5.67 ± 0.88 tied with the best",
        "3 a 2.00 ± 0.58",
        "– d 9.00 ± 0.00 oracle, not ranked",
        r"– e\x1b – ± – not ranked, 3 failed",
        "b leads, but c can't be told from it.",
        r"e\x1b failed on 3 of 3 draws.",
        r"Not ranked, for lack of a score where other methods have one: e\x1b.",
    ]
    assert lines[-2].startswith("To settle b against c, run about") and "disaster" in lines[-1]


def test_the_score_table_of_an_unfinished_cube_says_what_it_rests_on(cube_of):
    table = score_table(cube_of([[[1, 2], [np.nan] * 2], [[3, 4], [np.nan] * 2]], GRID))
    assert "the 1 of 2 conditions" in table and "2 pending" in table and "b wins, 2.00 dB ahead of a" in table
    assert "No method can be ranked" in score_table(cube_of([[np.nan]]))


def test_show_prints_only_the_table_that_was_asked_for(stored, capsys):
    def show(words):
        assert main(["show", str(stored), "--format", "csv", *words.split()]) == 0
        return parsed(capsys.readouterr().out)

    cube = harness.open_cube(stored).compute()
    means = cube.snr_out.mean([dim for dim in cube.dims if dim != "denoiser"])
    assert [float(row["mean"]) for row in show("")] == pytest.approx(means.values)
    assert [row["denoiser"] for row in show("--rank")] == means.sortby(-means).denoiser.values.tolist()
    rows = show("--compare sure universal --metric mse --where noise_shape=2 --by signal")
    errors = cube.mse.sel(noise_shape=2).mean(["n", "snr_db", "rep"])
    expected = errors.sel(denoiser="sure") - errors.sel(denoiser="universal")
    assert [float(row["diff"]) for row in rows] == pytest.approx(expected.values)
    assert list(show("--columns signal")[0]) == ["denoiser", "blocks", "se blocks", "bumps", "se bumps"]
    assert len(show("--over signal")) == 6


def test_show_alone_describes_the_cube(stored, capsys):
    assert main(["show", str(stored)]) == 0
    assert "100% of 72 cells: 0 pending, 72 ok" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--where signal=ecg", "Choose from: blocks, bumps"),
        ("--where signal", "DIMENSION=LABEL"),
        ("--by sigal", "Did you mean 'signal'"),
        ("--columns sigal", "Did you mean 'signal'"),
        ("--over signal --columns signal", "both kept and averaged"),
        ("--metric psnr", "unknown metric"),
        ("--digits -1", "decimals"),
        ("--rank --compare sure universal", "not allowed"),
    ],
)
def test_show_refuses_bad_options(stored, capsys, words, message):
    assert main(["show", str(stored), *words.split()]) == 2
    printed = capsys.readouterr()
    assert message in printed.err and not printed.out
