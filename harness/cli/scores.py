"""The table that ends a run."""

import xarray as xr

from harness.analysis.headline import Headline, default_across, default_metric, tuned_by_default
from harness.analysis.scores import at_hand
from harness.analysis.wording import NO_VALUE, mean_number, metric_title, printable, small_number


def score_table(cube: xr.Dataset) -> str:
    """Judge a cube as befits it: a data set by its own metric, across its groups, with tuned methods."""
    metric = default_metric(cube)
    scores = at_hand(tuned_by_default(cube), metric).averages
    return verdict_table(Headline(scores, metric, default_across(cube)))


def verdict_table(headline: Headline) -> str:
    """Every method's mean over the whole cube, the best first, and the verdict."""
    verdict = headline.verdict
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
    title = f"Mean {metric_title(headline.ranking.attrs)} ± standard error, over {headline.basis()}"
    return "\n".join([printable(title), *map(str.rstrip, lines), *map(printable, headline.lines())])
