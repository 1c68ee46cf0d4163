"""The keys of a config, and what `--help` says about each."""

import re

from harness.errors import InputError, unknown

KEYS = {
    "methods": "names, or {name: ..., label: ..., parameter: value or list}",
    "signals": "the same, for clean signals; also files, folders and patterns",
    "signal_options": "defaults for each file in signals, such as segments; one is set as signal_options.KEY",
    "n": "samples along each axis; a number or a list; null takes each signal whole",
    "noise": "names, items with parameters, or paths of recorded noise; in place of noise_shape",
    "noise_shape": "GGD shape of the noise (2 Gaussian, 1 Laplace); a number or a list",
    "snr_db": "input SNR in dB; a number or a list",
    "sigma": "the noise's standard deviation in the signal's units; in place of snr_db",
    "normalize": "scale clean signals to unit power; true with snr_db, and else false",
    "quantize": "true clips and rounds each estimate to its file's type of integers before it is scored",
    "reps": "repetitions of each cell",
    "seed": "the root of all noise draws",
    "wavelet": "a discrete wavelet of PyWavelets; a list makes a dimension",
    "level": "levels of the transform; a list makes a dimension",
    "rule": "soft, hard or garrote; a list makes a dimension",
    "noise_domain": "time or wavelet; a list makes a dimension",
    "noise_ar": "lag-one correlation of the noise; a list makes a dimension",
    "metrics": "scores beside snr_out and mse: names, or items with parameters",
    "keep_estimates": "store the estimates of the first k repetitions, for metrics that are added later",
    "plugins": "Python files or modules that register methods, signals, noises or metrics",
    "precision": "stop each cell at this standard error in dB, or at reps",
    "min_reps": "under precision, no cell stops before so many repetitions; 30 by default",
    "timeout": "seconds for one call of a plugin",
    "out": "the cube; outputs/<sweep>.zarr by default",
    "overwrite": "true replaces the cube at out, instead of going on with it",
    "dry_run": "true prints the plan and writes nothing",
    "report": "false skips the HTML report",
    "cluster": "local, inline, remote, slurm, pbs or sge; its settings are cluster.KEY",
    "workers": "how many workers to start; for local, one for each core by default",
}


def check_key(key: object, where: str = "") -> None:
    """Refuse a key that nothing reads. Those below `cluster` and `signal_options` are checked later."""
    if re.match(r"hydra[./]", str(key)):
        raise InputError(
            f"{key} has no effect, since Hydra only composes the config here. Use out= for the output, "
            "cluster= for a launcher, and --config-dir for the search path. The current folder never changes."
        )
    if key not in KEYS and not str(key).startswith(("cluster.", "signal_options.")):
        raise unknown("key", key, [*KEYS, "sweep"], where, "`python -m harness --help` shows all.")
