"""What an oracle knows, and a real method never does."""

from collections.abc import Callable
from dataclasses import dataclass

from methods.compiled import Floats
from methods.wavelets.coefficients import Coefficients
from methods.wavelets.ggd import GGDFit


@dataclass(frozen=True)
class Truth:
    """The clean signal, as `samples` and as `coeffs`, and the `rule` that a threshold will be used with.

    `pool` fits many other noisy copies of the signal: all their details, or those of one band. `band` is
    the one that the method is being shown, if it is shown only one.
    """

    samples: Floats
    coeffs: Coefficients
    rule: str
    pool: Callable[[int | None], GGDFit] | None = None
    band: int | None = None

    @property
    def pooled_fit(self) -> GGDFit:
        """The `shape`, `sigma` and `mean` of the noisy details over many draws, without the one at hand."""
        if self.pool is None:
            raise ValueError("a pooled fit needs the law of the noise, which only a sweep knows")
        return self.pool(self.band)
