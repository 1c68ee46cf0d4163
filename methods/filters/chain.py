"""A method that is made of others."""

from collections.abc import Callable, Sequence

from methods.compiled import Floats


def chain(noisy: Floats, steps: Sequence[Callable[[Floats], Floats]]) -> Floats:
    """Run methods one after another, each on the estimate of the one before.

    Parameters
    ----------
    steps
        In a sweep or in `harness.denoise`, items as in `methods`. Here, functions from samples to samples.
    """
    for step in steps:
        noisy = step(noisy)
    return noisy
