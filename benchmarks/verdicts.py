"""Check the statistics on simulated scores whose truth is known: `python -m benchmarks.verdicts`.

All trials of a row lie along one dimension of one cube, and go through `cube.bench` together.
"""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import stats

import harness.analysis.accessor  # noqa: F401  (it registers cube.bench)
from harness.core.names import Status
from harness.execution.stopping import Tally, rounds

Floats = NDArray[np.float64]
TRIALS = 4000
PRECISION = 0.1


def cube_of(scores: Floats, shared: bool = False, **coords: Any) -> xr.Dataset:
    """Wrap scores of methods × trials × signals × repetitions, in which NaN is a draw that was not needed."""
    dims = ("denoiser", "trial", "signal", "rep")
    status = np.where(np.isnan(scores), Status.NOT_NEEDED, Status.OK).astype(np.uint8)
    coords |= {"denoiser": [f"m{at}" for at in range(len(scores))], "signal": range(scores.shape[2])}
    variables = {"snr_out": (dims, scores, {"higher_is_better": 1}), "status": (dims, status)}
    return xr.Dataset(variables, coords, {"draws": "shared" if shared else "own"})


def equal_methods(
    rng: np.random.Generator, methods: int, groups: int, reps: int, common: float
) -> xr.Dataset:
    """Simulate methods whose true mean is 0, on groups of one to three signals.

    For each method, a group has an effect with a deviation of 1 dB, a signal one of 0.3 dB, and a draw one of
    0.3 dB. A draw that the signals share also moves them all together, with the deviation `common`.
    """
    members = np.repeat(np.arange(groups), 1 + np.arange(groups) % 3)
    shape = (methods, TRIALS)
    scores = rng.normal(0, 0.3, (*shape, len(members), reps))
    scores += rng.normal(0, 1, (*shape, groups, 1))[:, :, members] + rng.normal(
        0, 0.3, (*shape, len(members), 1)
    )
    scores += rng.normal(0, common, (*shape, 1, reps))
    return cube_of(scores, common > 0, group=("signal", members))


def covered(result: xr.Dataset) -> str:
    return f"{float(((result['low'] <= 0) & (result['high'] >= 0)).mean()):.1%}"


def across(rng: np.random.Generator) -> Iterator[str]:
    yield "| Groups | Reps | Draws | `summary` covers | `compare` covers | Wrong winners | Without `across` |"
    yield "|---|---|---|---|---|---|---|"
    kinds = {"own": 0.0, "shared, 0.05 dB": 0.05, "shared, 0.5 dB": 0.5}
    for (kind, common), groups, reps in itertools.product(kinds.items(), (8, 40), (1, 10)):
        bench = equal_methods(rng, 3, groups, reps, common).bench
        # All three are truly best, which is the hardest case: the set is wrong unless it has them all.
        wrong = 1 - float(bench.rank(across="group")["tied"].all("denoiser").mean())
        intervals = map(covered, (bench.summary(across="group"), bench.compare("m0", "m1", across="group")))
        naive = covered(bench.compare("m0", "m1", over="signal")) if reps > 1 else "–"
        yield f"| {groups} | {reps} | {kind} | {' | '.join(intervals)} | {wrong:.1%} | {naive} |"


def tuning(rng: np.random.Generator) -> Iterator[str]:
    yield "| Groups | Draws | Bias of `tune` (dB) | Of choosing on all the data |\n|---|---|---|---|"
    for (kind, common), groups in itertools.product({"own": 0.0, "shared, 0.05 dB": 0.05}.items(), (8, 40)):
        cube = equal_methods(rng, 5, groups, 1, common)
        cube = cube.assign_coords(denoiser=[f"m(k={k})" for k in range(5)])
        tuned = cube.bench.tune().bench.summary(across="group")["mean"].values.ravel()
        flattered = float(cube.bench.summary(across="group")["mean"].max("denoiser").mean())
        yield f"| {groups} | {kind} | {tuned.mean():+.3f} ± {stats.sem(tuned):.3f} | {flattered:+.3f} |"


def stopped(scores: Floats, min_reps: int = 30) -> xr.Dataset:
    """Drop the draws that a run with `precision` would not have made."""
    reps = scores.shape[-1]
    tally = Tally(scores.shape[:-1], reps)
    for span in rounds(reps, min_reps):
        tally.add(scores[..., span.start : span.stop])
        tally.close_precise(PRECISION, span.stop, min_reps)
    needed = np.where(np.arange(reps) < tally.needed[..., None], scores, np.nan)
    return cube_of(needed).assign_attrs(config={"precision": PRECISION})


def stopping(rng: np.random.Generator) -> Iterator[str]:
    yield "| Scores | Deviation (dB) | Plain t covers | `low` to `high` covers |\n|---|---|---|---|"
    laws = {"normal": stats.norm(), "skewness 2": stats.expon(), "skewness 6": stats.lognorm(1)}
    for (name, law), deviation in itertools.product(laws.items(), (0.5, 1.0)):
        scores = deviation * (law.mean() - law.rvs((1, TRIALS, 1, 400), random_state=rng)) / law.std()
        found = stopped(scores).bench.summary()
        plain = float((abs(found["mean"]) <= stats.t.ppf(0.975, found["count"] - 1) * found["se"]).mean())
        yield f"| {name} | {deviation} | {plain:.1%} | {covered(found)} |"


def disasters(rng: np.random.Generator) -> Iterator[str]:
    """One method is 0.3 dB better than the other, except that it loses 40 dB on 2% of the draws."""
    yield "| `min_reps` | The worse method is the only winner |\n|---|---|"
    scores = rng.normal(0, 0.2, (2, TRIALS // 4, 1, 1000))
    scores[0] += 0.3 - 40 * (rng.random(scores.shape[1:]) < 0.02)
    for min_reps in (30, 100, 300):
        tied = stopped(scores, min_reps).bench.rank()["tied"]
        yield f"| {min_reps} | {float((tied[0] & ~tied[1]).mean()):.1%} |"


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    for table in (across, tuning, stopping, disasters):
        print(*table(np.random.default_rng(0)), sep="\n", end="\n\n", flush=True)


if __name__ == "__main__":
    main()
