"""The steps of a `chain`, as functions from samples to samples.

Only the first step is told the cell's true sigma. What is left of the noise after it is known to nobody, so
a later step that needs sigma gets the estimate from its own input, as it would in `harness.denoise`.
"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from harness.core.variants import Variant
from harness.evaluate.contract import ContractError, call_method, estimate, takes_colour
from harness.evaluate.needs import Known, supplied
from harness.evaluate.spinning import Shiftable
from methods import Method, Transform
from methods.compiled import Floats
from methods.filters.scales import estimate_sigma


def ready_to_call(method: Variant[Method], known: Known) -> Variant[Method]:
    """Give a method its needs and its model, or a chain its steps."""
    if not (key := method.definition.parts):
        return supplied(method, known)
    steps = [partial(_run, step, place, known) for place, step in enumerate(method.parts)]
    return replace(method, parameters={key: steps})


def _run(step: Variant[Method], place: int, known: Known, samples: Floats) -> Floats:
    def known_here(need: str) -> Any:
        if need == "sigma" and place:
            return estimate_sigma(samples)
        if need == "rng":
            return known(need).spawn(place + 1)[place]
        return step.options.get(need, known(need))

    if samples.ndim == 3 and not takes_colour(step):
        return np.stack([_run(step, place, known, samples[..., plane].copy()) for plane in range(3)], -1)
    data = Shiftable(
        samples[None], Transform(samples.shape[:2], known("wavelet"), known("level"), known("mode"))
    )
    try:
        result = call_method(ready_to_call(step, known_here), data, None if step.definition.batched else 0)
    except ContractError as error:
        raise ContractError(f"has the step {step.label!r}, which {error}") from error
    return estimate(step, data, result, known("rule"))[0]
