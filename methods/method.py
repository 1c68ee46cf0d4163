"""The description of a method, the same for built-ins and plugins."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["threshold", "shrinker", "denoiser"]


@dataclass(frozen=True)
class Method:
    """A method's function, and how to call it. Its parameters are the keyword arguments after its input.

    Attributes
    ----------
    kind
        A "threshold" maps `Coefficients` to one threshold, or to one for each detail band. A
        "shrinker" maps them to new details, flat or as a list of bands. A "denoiser" maps noisy
        samples to an estimate of the same shape.
    function
        What is called.
    batched
        It gets a `CoefficientBatch`, or samples with a leading axis, and returns a result for each
        row.
    oracle
        It gets the `Truth` as its second argument, and is never ranked.
    ndims
        The numbers of axes that it takes. A colour image has three.

    Examples
    --------
    >>> methods.METHODS["sure"].kind
    'threshold'
    """

    kind: Kind
    function: Callable[..., Any]
    batched: bool = False
    oracle: bool = False
    ndims: tuple[int, ...] = (1, 2)
    revision: int = 1
    """Goes up when a built-in's results change, so that stored cells are computed again."""
    check: Callable[..., None] | None = None
    """Takes the parameters by keyword, and raises `ValueError` for values that are out of range.

    If it has a parameter `rate`, it is called again with each signal's.
    """
    needs: tuple[str, ...] = ()
    """The parameters that the harness fills in, such as `sigma` or `rate`."""
    parts: str | None = None
    """The parameter, if any, that takes other methods, as functions from samples to samples."""
