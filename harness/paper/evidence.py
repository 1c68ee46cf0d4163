"""All that is measured, and the ten claims scored on it."""

from dataclasses import dataclass

import xarray as xr

from harness.paper import denoising_claims, experiments, goodness, paper, theory_claims
from harness.paper.request import Request
from harness.paper.sweeps import Sweeps
from harness.paper.verdicts import Claim


@dataclass(frozen=True)
class Evidence:
    sweeps: Sweeps
    factors: xr.Dataset
    thresholds: xr.Dataset
    errors: xr.DataArray
    collapse: xr.Dataset
    fits: xr.Dataset
    null_distances: xr.DataArray

    @property
    def benchmarks(self) -> xr.Dataset:
        return self.sweeps.signals.sel(signal=list(paper.BENCHMARKS))


def measure(request: Request, sweeps: Sweeps) -> Evidence:
    seed, draws = request.seed, min(request.reps, paper.FIGURE_3_DRAWS)
    return Evidence(
        sweeps,
        theory_claims.factors(),
        experiments.final_thresholds(seed, draws),
        experiments.convergence(seed, draws),
        experiments.collapse(seed, draws),
        goodness.noisy_fits(seed),
        goodness.null_distances(seed, min(request.reps, paper.REPS)),
    )


def score(evidence: Evidence) -> list[Claim]:
    sweeps, benchmarks = evidence.sweeps, evidence.benchmarks
    printed = {e.figure: denoising_claims.captions(e, sweeps.examples[e.figure]) for e in paper.EXAMPLES}
    biomedical = sweeps.signals.sel(signal=list(paper.BIOMEDICAL))
    return [
        theory_claims.constants(evidence.factors),
        theory_claims.theorem(evidence.errors, evidence.collapse),
        theory_claims.thresholds(evidence.thresholds),
        denoising_claims.alike(benchmarks),
        denoising_claims.heavy_tails(benchmarks),
        denoising_claims.sure(benchmarks),
        denoising_claims.universal(benchmarks),
        denoising_claims.peeling(benchmarks, printed[6]),
        theory_claims.model(evidence.fits, evidence.null_distances),
        denoising_claims.other_signals(biomedical, sweeps.images, printed[7]),
    ]
