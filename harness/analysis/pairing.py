"""Differences between two methods of which one stopped earlier, as happens under `precision`.

The common draws alone leave the noisier method with the few repetitions that were enough for the
steadier one. The two means alone lose the pairing. The regression estimator of double sampling keeps
both: fit the difference to the longer method's score on the common draws, and average the fit over all
of that method's draws. With slope 0 this is the paired difference, and with slope 1 the difference of
the means. The slope is kept between the two, so that an outlier is never extrapolated.

Only draws that were not needed are made up for. Those that failed may be the hard ones.
"""

from collections.abc import Callable

import numpy as np

from harness.analysis.chunks import Array, Chunks, Region
from harness.core.names import Status

Rival = Callable[[Array], Array]
"""Picks from an array with a row for each method the one row that they are all set against."""

_FEWEST_PAIRS = 10
"""To fit a slope to. A cell never stops this early, but a slice of it may be shorter."""


def difference(first: Array, second: Array) -> Array:
    """Two exact estimates both score infinity, and differ by nothing."""
    return np.where(first == second, 0.0, first - second)


class Regression:
    """The fit in each cell, for each method minus its rival. `pairs` counts their common draws."""

    def __init__(self, chunks: Chunks, rival: Rival) -> None:
        self._rival = rival
        moments = np.zeros((6, 2, *chunks.cells))
        for column in chunks.columns():
            for cells, scores, status in column:
                gap, sides, spare = self._parts(scores, status)
                common = ~np.isnan(gap)
                x, y = np.where(common, sides, 0), np.where(common, gap, 0)
                for total, term in zip(moments, (common, spare, x, y, x * x, x * y), strict=True):
                    total[(slice(None), *cells)] += term.sum(-1, keepdims=True)
        self._rival_is_longer = moments[1, 1] > moments[1, 0]
        pairs, extra, x, y, xx, xy = np.where(self._rival_is_longer, moments[:, 1], moments[:, 0])
        slope = (xy - x * y / pairs) / (xx - x * x / pairs)
        self.pairs = pairs.astype(int)
        self._fitted = (extra > 0) & (pairs >= _FEWEST_PAIRS) & np.isfinite(slope)
        self._slope = np.clip(slope, 0, 1)
        self._intercept = (y - self._slope * x) / pairs
        # The residuals stand for all draws. The root allows for the error of the fit itself.
        self._weight = (pairs + extra) / pairs * np.sqrt(pairs / (pairs - 3))

    def differences(self, cells: Region, scores: Array, status: Array) -> Array:
        """One value for each draw, such that their mean and its standard error are the estimator's."""
        gap, sides, spare = self._parts(scores, status)
        longer, extra = (np.where(self._rival_is_longer[cells], each[1], each[0]) for each in (sides, spare))
        fit = self._intercept[cells] + self._slope[cells] * longer
        completed = np.where(extra, fit, fit + self._weight[cells] * (gap - fit))
        return np.where(self._fitted[cells], completed, gap)

    def _parts(self, scores: Array, status: Array) -> tuple[Array, Array, Array]:
        """The difference, its two signed terms, and where each term has a draw that the other spared."""
        theirs = np.broadcast_to(self._rival(scores), scores.shape)
        waived = status == Status.NOT_NEEDED.value
        spare = np.isfinite(scores) & self._rival(waived), np.isfinite(theirs) & waived
        return difference(scores, theirs), np.stack([scores, -theirs]), np.stack(spare)
