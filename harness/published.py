"""Published scores on the field's standard images, and when a cube's scores can stand beside them."""

import hashlib
from collections.abc import Mapping, Sequence
from typing import Any

SOURCE = "Zhang et al. (2021), Plug-and-Play Image Restoration with Deep Denoiser Prior"

DATA_SETS = {
    "c95d0acc3962a419f25dc62e1b409dafab497839cb39ced77c85321b48c4e392": "Set12",
    "995b702eb97f2db1288b8c7fdbfaa2acb153e204924b8154c79b7f40edbc5faf": "BSD68",
}
"""By `checksum`, for the copies in the DnCNN repository."""

_SIGMAS = (15.0, 25.0, 50.0)
_PSNR = {
    "BM3D": {"Set12": (32.37, 29.97, 26.72), "BSD68": (31.08, 28.57, 25.60)},
    "WNNM": {"Set12": (32.70, 30.28, 27.05), "BSD68": (31.37, 28.83, 25.87)},
    "DnCNN": {"Set12": (32.86, 30.44, 27.18), "BSD68": (31.73, 29.23, 26.23)},
    "DRUNet": {"Set12": (33.25, 30.94, 27.90), "BSD68": (31.91, 29.48, 26.59)},
}


def checksum(digests: Sequence[str]) -> str:
    """Hash a data set from the digests of its images' pixels, whatever their names, order and format."""
    return hashlib.sha256("".join(sorted(digests)).encode()).hexdigest()


def published_scores(
    attributes: Mapping[Any, Any], metric: str, signals: Sequence[str], condition: Mapping[str, Any]
) -> dict[str, float]:
    """Give each published method's score, if these signals are a standard set under the standard protocol.

    `attributes` are a cube's, and `condition` has one label of each of its other axes.
    """
    records = [attributes["signals"][label] for label in signals]
    name = DATA_SETS.get(checksum([record.get("pixels", "") for record in records]))
    sigma = _white_gaussian_sigma(attributes, condition)
    as_they_are = "n" not in condition and not any(record.get("centred") for record in records)
    if not (name and as_they_are and sigma in _SIGMAS and _is_standard_psnr(attributes, metric)):
        return {}
    return {method: scores[name][_SIGMAS.index(sigma)] for method, scores in _PSNR.items()}


def _white_gaussian_sigma(attributes: Mapping[Any, Any], condition: Mapping[str, Any]) -> float | None:
    if "noise" not in condition:
        law = [condition[axis] for axis in ("noise_shape", "noise_ar", "noise_domain")]
        return condition.get("sigma") if law == [2, 0, "time"] else None
    noise = attributes["noises"][condition["noise"]]
    return {**condition, **noise["parameters"]}.get("sigma") if _is_builtin(noise, "gaussian") else None


def _is_standard_psnr(attributes: Mapping[Any, Any], metric: str) -> bool:
    """The estimate is rounded to 8 bits, and the peak is 255."""
    record, config = attributes["metrics"].get(metric), attributes["config"]
    if not (record and _is_builtin(record, "psnr")):
        return False
    peak = record["parameters"].get("data_range")
    return peak in (255, "type") and bool(config.get("quantize")) and not config["normalize"]


def _is_builtin(record: Mapping[str, Any], name: str) -> bool:
    return bool(record["name"] == name and record["fingerprint"].startswith("revision"))
