"""The table that ends a run."""

import xarray as xr

from harness.analysis.ranking import rank
from harness.analysis.verdict import Verdict, coverage
from harness.analysis.wording import NO_VALUE, mean_number, metric_title, printable, small_number


def score_table(cube: xr.Dataset, metric: str = "snr_out") -> str:
    """Every method's mean over the whole cube, the best first, and the verdict."""
    ranking = rank(cube, metric, ..., skip_empty=True).compute()
    verdict = Verdict.of(ranking)
    rows = [
        (
            f"{each.rank:.0f}" if each.ranked else NO_VALUE,
            printable(each.label),
            mean_number(each.mean, verdict.decimals),
            small_number(each.se, verdict.decimals),
            ", ".join(["best" if each.rank == 1 else "tied with the best"] * each.tied + each.remarks),
        )
        for each in verdict.standings
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        f"  {place:>{widths[0]}}  {label:<{widths[1]}}  {mean:>{widths[2]}} ± {se:<{widths[3]}}  {remarks}"
        for place, label, mean, se, remarks in rows
    ]
    gaps = ranking["pending"] + ranking["failed"] + cube.sizes.get("rep", 1) - ranking["count"]
    basis = coverage(cube, metric, complete=not gaps.any())
    title = f"Mean {metric_title(ranking.attrs)} ± standard error, over {basis}"
    sentences = map(printable, [verdict.sentence(), *verdict.caveats()])
    return "\n".join([printable(title), *map(str.rstrip, lines), *sentences])
