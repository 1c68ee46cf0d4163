"""The built-in methods, by name."""

from dataclasses import replace

from methods.adaptive import STAGES, adaptive, check_adaptive, with_stage
from methods.ecg import adaptive_ecg, drift, hum
from methods.ecg.baseline import check_drift
from methods.filters import bands, chain, edges, windows
from methods.literature import shrinkers, thresholds, yardsticks
from methods.method import Method
from methods.patches import check_patch_ridge, patch_ridge
from methods.peeling import thresholds as peeling
from methods.peeling.blocks import check_peel_block, peel_block
from methods.wavelets.blocks import check_block

_ADAPTIVE = Method(
    "denoiser", adaptive, ndims=(1, 2, 3), revision=5, check=check_adaptive, needs=("mode", "wavelet")
)

METHODS: dict[str, Method] = {
    "universal": Method("threshold", thresholds.universal, batched=True),
    "sure": Method("threshold", thresholds.sure, batched=True),
    "peel_c05": Method("threshold", peeling.peel_c05, batched=True),
    "peel_c15": Method("threshold", peeling.peel_c15, batched=True),
    "peel_cm": Method("threshold", peeling.peel_cm, batched=True),
    "peel_c05_iter": Method("threshold", peeling.peel_c05_iter, batched=True),
    "peel_c15_iter": Method("threshold", peeling.peel_c15_iter, batched=True),
    "peel_cm_iter": Method("threshold", peeling.peel_cm_iter, batched=True),
    "peel_m": Method("threshold", peeling.peel_m, batched=True),
    "peel": Method("threshold", peeling.peel, batched=True, check=peeling.check_peel),
    "sure_hybrid": Method("threshold", thresholds.sure_hybrid, batched=True),
    "minimax": Method("threshold", thresholds.minimax, batched=True),
    "bayes_shrink": Method("threshold", thresholds.bayes_shrink, batched=True),
    "fdr": Method("threshold", thresholds.fdr, batched=True, check=thresholds.check_fdr),
    "ebayes": Method("shrinker", shrinkers.ebayes, batched=True, check=shrinkers.check_ebayes),
    "block_js": Method("shrinker", shrinkers.block_js, batched=True, check=check_block),
    "neigh_block": Method("shrinker", shrinkers.neigh_block, batched=True, check=check_block),
    "peel_block": Method("shrinker", peel_block, batched=True, check=check_peel_block),
    "identity": Method("denoiser", yardsticks.identity, batched=True),
    "oracle": Method("threshold", yardsticks.oracle, batched=True, oracle=True),
    "peel_known": Method(
        "threshold", yardsticks.peel_known, batched=True, oracle=True, check=yardsticks.check_peel_known
    ),
    "median": Method("denoiser", windows.median, check=windows.check_window, needs=("sigma",)),
    "gaussian_filter": Method(
        "denoiser", windows.gaussian_filter, check=windows.check_gaussian_filter, needs=("sigma",)
    ),
    "wiener": Method("denoiser", windows.wiener, check=windows.check_window, needs=("sigma",)),
    "savgol": Method("denoiser", windows.savgol, check=windows.check_savgol, needs=("sigma",)),
    "butterworth": Method(
        "denoiser", bands.butterworth, ndims=(1,), check=bands.check_butterworth, needs=("rate",)
    ),
    "notch": Method("denoiser", bands.notch, ndims=(1,), check=bands.check_notch, needs=("rate",)),
    "tv": Method("denoiser", edges.tv, check=windows.check_strength, needs=("sigma",)),
    "nl_means": Method(
        "denoiser", edges.nl_means, ndims=(1, 2, 3), check=edges.check_nl_means, needs=("sigma",)
    ),
    "hum": Method("denoiser", hum, ndims=(1,), needs=("rate",)),
    "drift": Method("denoiser", drift, ndims=(1,), check=check_drift, needs=("rate",)),
    "adaptive_ecg": Method("denoiser", adaptive_ecg, ndims=(1,), needs=("rate",)),
    "chain": Method("denoiser", chain.chain, ndims=(1, 2, 3), parts="steps"),
    "patch_ridge": Method(
        "denoiser", patch_ridge, ndims=(1, 2, 3), revision=2, check=check_patch_ridge, needs=("sigma",)
    ),
    "adaptive": _ADAPTIVE,
    **{
        f"adaptive_{stage or 'gaussian'}": replace(_ADAPTIVE, function=with_stage(stage), revision=2)
        for stage in (*STAGES, None)
    },
}
