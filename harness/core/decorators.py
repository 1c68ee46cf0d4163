"""The decorators with which users register methods, signals, noises and metrics."""

import inspect
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from harness.core import registry, values
from harness.core.names import NEEDS, Role
from harness.core.paths import user_path
from harness.core.resources import checked_resources
from harness.errors import InputError, unknown
from harness.metrics import Metric
from methods import Kind, Method
from signals import Noise, Signal

Function = TypeVar("Function", bound=Callable[..., Any])
Files = Sequence[str | os.PathLike[str]]
Setup = Callable[..., Any] | None
Resources = Mapping[str, float] | None


def register_denoiser(
    name: str, *, batched: bool = False, oracle: bool = False,
    needs: Sequence[str] = (), files: Files = (), setup: Setup = None, resources: Resources = None,
) -> Callable[[Function], Function]:  # fmt: skip
    """Register `f(noisy, **parameters)`, which returns an estimate of the same shape.

    Parameters
    ----------
    name
        What sweeps and `denoise` call it. It wins over a built-in of that name.
    batched
        The function gets many noisy signals along a first axis, and returns a result for each.
    oracle
        Its second argument is the truth, and it is never ranked.
    needs
        What the harness passes by keyword: any of `sigma`, `rate`, `data_range`, `limits`, `rng`,
        `wavelet`, `level`, `rule` and `mode`. Nothing is passed that is not listed here.
    files
        Data files, relative to the file that registers the function. They are sent to the workers,
        and the function's cells are computed again when one of them changes.
    setup
        Called once in each process with the paths of the `files`. Its result goes to the parameter
        `model`, or else to the first parameter that is no need.
    resources
        What one call takes, such as `{"GPU": 1}` or `{"cores": 4}`. No more calls run at once than a
        worker has room for. A call gets one thread for each of its `cores`, and by default one.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> @register_denoiser("shrunk", needs=["sigma"])
    ... def shrunk(noisy, sigma):
    ...     return noisy * max(0.0, 1 - sigma**2 / noisy.var())
    """
    return _method_decorator("denoiser", name, batched, oracle, needs, files, setup, resources)


def register_threshold(
    name: str, *, batched: bool = False, oracle: bool = False,
    needs: Sequence[str] = (), files: Files = (), setup: Setup = None, resources: Resources = None,
) -> Callable[[Function], Function]:  # fmt: skip
    """Register `f(coeffs, **parameters)`, which returns one threshold, or one for each detail band.

    It gets `Coefficients`, or a `CoefficientBatch` if it is batched.

    Parameters
    ----------
    name, batched, oracle, needs, files, setup, resources
        As in `register_denoiser`.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> @register_threshold("three_sigma")
    ... def three_sigma(coeffs, k=3.0):
    ...     return k * coeffs.noise_sigma
    """
    return _method_decorator("threshold", name, batched, oracle, needs, files, setup, resources)


def register_shrinker(
    name: str, *, batched: bool = False, oracle: bool = False,
    needs: Sequence[str] = (), files: Files = (), setup: Setup = None, resources: Resources = None,
) -> Callable[[Function], Function]:  # fmt: skip
    """Register `f(coeffs, **parameters)`, which returns new details: one flat array, or a list of bands.

    Parameters
    ----------
    name, batched, oracle, needs, files, setup, resources
        As in `register_denoiser`.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> @register_shrinker("halved")
    ... def halved(coeffs):
    ...     return coeffs.details / 2
    """
    return _method_decorator("shrinker", name, batched, oracle, needs, files, setup, resources)


def register_signal(
    name: str, *, rate: float | None = None, files: Files = (), setup: Setup = None
) -> Callable[[Function], Function]:
    """Register `f(n, **parameters)`, which returns n clean samples, or an image of n × n.

    Parameters
    ----------
    rate
        Its sampling rate in Hz, for the noises and methods that need one.
    name, files, setup
        As in `register_denoiser`.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> @register_signal("sawtooth", rate=100)
    ... def sawtooth(n, period=50):
    ...     return [k % period for k in range(n)]
    """
    rate = None if rate is None else values.positive("rate", rate)
    return _decorator("signal", name, partial(Signal, rate=rate), files, setup)


def register_noise(
    name: str, *, additive: bool = True, needs: Sequence[str] = (), files: Files = (), setup: Setup = None
) -> Callable[[Function], Function]:
    """Register `f(clean, rng, **parameters)`, which draws noise from the NumPy generator `rng`.

    Parameters
    ----------
    additive
        If true, the function returns noise of unit variance in the shape of `clean`, and the sweep sets
        its level. If false, it returns the noisy samples, at a strength of its own.
    needs
        What the harness passes by keyword: any of `rate`, `data_range` and `limits`.
    name, files, setup
        As in `register_denoiser`.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> @register_noise("uniform")
    ... def uniform(clean, rng):
    ...     return rng.uniform(-(3**0.5), 3**0.5, clean.shape)
    """
    define = partial(Noise, additive=additive, needs=_checked_needs("noise", needs))
    return _decorator("noise", name, define, files, setup)


def register_metric(
    name: str, *, higher_is_better: bool = False, units: str = "1",
    needs: Sequence[str] = (), files: Files = (), setup: Setup = None,
) -> Callable[[Function], Function]:  # fmt: skip
    """Register `f(clean, estimate, **parameters)`, which returns one number for a variable of the cube.

    Parameters
    ----------
    higher_is_better
        Which way methods are ranked by it.
    units
        What tables and figures print beside it.
    needs
        What the harness passes by keyword: any of `noisy`, `annotations`, `rate`, `data_range`, `limits`.
    name, files, setup
        As in `register_denoiser`.

    Returns
    -------
    callable
        A decorator, which registers the function and returns it unchanged.

    Examples
    --------
    >>> @register_metric("mean_error")
    ... def mean_error(clean, estimate):
    ...     return abs(estimate - clean).mean()
    """
    if isinstance(name, str):
        values.variable_name(name)
    wanted = _checked_needs("metric", needs)
    define = partial(Metric, higher_is_better=higher_is_better, units=units, needs=wanted)
    return _decorator("metric", name, define, files, setup)


def _method_decorator(
    kind: Kind, name: str, batched: bool, oracle: bool, needs: Sequence[str], files: Files, setup: Setup,
    resources: Resources,
) -> Callable[[Function], Function]:  # fmt: skip
    define = partial(Method, kind, batched=batched, oracle=oracle, needs=_checked_needs("method", needs))
    return _decorator("method", name, define, files, setup, resources)


def _checked_needs(role: Role, needs: Sequence[str]) -> tuple[str, ...]:
    listed = tuple(needs) if isinstance(needs, list | tuple | set) else (needs,)
    for need in listed:
        if need not in NEEDS[role]:
            raise unknown("need", need, NEEDS[role], see=f"A {role} can have {', '.join(NEEDS[role])}.")
    return tuple(sorted(map(str, listed)))


def _decorator(
    role: Role,
    name: str,
    define: Callable[[Any], Any],
    files: Files,
    setup: Setup,
    resources: Resources = None,
) -> Callable[[Function], Function]:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f'the decorator of a {role} needs a name in brackets, such as ("my_{role}").')
    if setup is not None and not callable(setup):
        raise InputError(f"setup of the {role} {name!r} must be a function, not {type(setup).__name__}.")
    takes = checked_resources(f"resources of the {role} {name!r}", {} if resources is None else resources)
    listed = [files] if isinstance(files, str | os.PathLike) else files
    paths = tuple(_callers_folder() / user_path(file) for file in listed)

    def register(function: Function) -> Function:
        if not callable(function):
            raise InputError(f"the {role} {name!r} must be a function, not {type(function).__name__}.")
        registry.add(registry.Entry(role, name, define(function), files=paths, setup=setup, resources=takes))
        return function

    return register


def _callers_folder() -> Path:
    """Find the folder of the file that uses a decorator. In a notebook it is the current folder."""
    frame = inspect.currentframe()
    while frame and frame.f_globals is globals():
        frame = frame.f_back
    file = frame and frame.f_globals.get("__file__")
    return Path(file).absolute().parent if file else Path.cwd()
