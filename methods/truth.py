"""What an oracle knows, and a real method never does."""

from dataclasses import dataclass

from methods.coefficients import Coefficients
from methods.compiled import Floats


@dataclass(frozen=True)
class Truth:
    """The clean signal, as `samples` and as `coeffs`, and the `rule` that a threshold will be used with."""

    samples: Floats
    coeffs: Coefficients
    rule: str
