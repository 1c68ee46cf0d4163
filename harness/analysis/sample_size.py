"""How many more draws or signals it would take to tell two methods apart."""

import math
from dataclasses import dataclass

import xarray as xr

from harness.analysis.estimator import CONFIDENCE, half_width
from harness.analysis.groups import Groups
from harness.analysis.statistics import compare
from harness.analysis.wording import counted

_POWER = 0.8
_HOPELESS = 10**6


@dataclass(frozen=True)
class SampleSize:
    """About how large a sweep would settle a comparison. `print` gives it as a sentence.

    Attributes
    ----------
    reps
        The repetitions that would do with the same signals, or None if no number would.
    groups
        The groups that would do with the same repetitions, or None if the question is not across groups.
    """

    reps: int | None
    groups: int | None
    sentence: str

    def __str__(self) -> str:
        return self.sentence


def sample_size(
    cube: xr.Dataset, a: str, b: str, metric: str, across: str | None, margin: float, comparisons: int = 1
) -> SampleSize:
    """Plan for an 80% chance of an answer, if the difference and the spread are as they have been measured.

    The answer is the nearer of two: that the methods differ, or that they differ by less than `margin`.
    """
    from scipy.special import ndtri, stdtrit

    draws = compare(cube, a, b, metric, ..., True).compute()
    found = compare(cube, a, b, metric, ..., True, across).compute() if across else draws
    gap, se, count = abs(float(found["diff"])), float(found["se"]), int(found["count"])
    groups = Groups.of(cube, across) if across else None
    unit, reps = groups.noun if groups else "repetition", int(draws["count"])
    if not math.isfinite(se + gap):
        return SampleSize(None, None, f"It takes scores from two {unit}s or more to say how many are needed.")
    freedom = found["df"].values if across else found["count"].values - 1
    half = float(half_width(found["se"].values, freedom, comparisons))
    distance = max(gap, margin - gap)
    if half <= distance:
        answer = "differ" if half < gap else "are equal in practice"
        return SampleSize(reps, count if groups else None, f"No more are needed: {a} and {b} {answer}.")
    level = 1 - (1 - CONFIDENCE) / (2 * comparisons)
    # The last term is Guenther's correction of the normal formula for Student's t.
    growth = ((ndtri(level) + ndtri(_POWER)) * se / distance) ** 2 if distance else math.inf
    needed = _rounded_up(max(count * growth + ndtri(level) ** 2 / 2, count + 1))
    goal = f"To settle {a} against {b},"
    if needed is None:
        return SampleSize(None, None, f"{a} and {b} are too close for any practical number of {unit}s.")
    if groups is None:
        return SampleSize(needed, None, f"{goal} run about {needed:,} repetitions in place of {count:,}.")
    signals = f"about {counted(needed, unit)} in place of {count:,}"
    # More draws shrink only their own part of the variance.
    of_draws = float(draws["se"]) ** 2
    room = (distance / (stdtrit(freedom, level) + stdtrit(freedom, _POWER))) ** 2 - max(se**2 - of_draws, 0)
    if room > 0 and (more := _rounded_up(reps * of_draws / room)):
        either = f"{goal} run about {more:,} repetitions in place of {reps:,}, or use {signals}."
        return SampleSize(more, needed, either)
    verdict = "One draw can't show whether more would help" if reps < 2 else "More draws alone won't do"
    return SampleSize(None, needed, f"{goal} use {signals}. {verdict}.")


def _rounded_up(count: float) -> int | None:
    """Keep two digits, since the estimate is rough."""
    if not 0 < count < _HOPELESS:
        return None
    step = 10 ** max(math.floor(math.log10(count)) - 1, 0)
    return int(step * math.ceil(count / step))
