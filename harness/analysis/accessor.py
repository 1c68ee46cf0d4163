"""`cube.bench`.

`import harness` loads this module, so it imports the rest of the package only inside its methods.
"""

import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import xarray as xr

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from numpy.typing import NDArray

    from harness.analysis.sample_size import SampleSize
    from harness.analysis.scores import Over


@xr.register_dataset_accessor("bench")  # type: ignore[no-untyped-call]
class Bench:
    """Statistics of a cube, or of any slice of one. Those of a lazy cube are lazy.

    `metric` names a variable. `over` names dimensions to average, or is `...` for all but `denoiser`.
    Each averaged cell has the same weight, and one with no score makes the average NaN. With
    `skip_empty=True`, the conditions in which no method has a score are left out instead.

    Without `across`, errors describe the noise draws, for these very signals. With `across="signal"` or
    `"group"`, the labels of that coordinate are a sample of the signals that you care about. They are
    averaged with equal weights, errors are for the mean over all such signals, `count` is their number,
    and `df` has the degrees of freedom. Fewer than five give a warning.
    """

    def __init__(self, cube: xr.Dataset) -> None:
        self._cube = cube

    def summary(
        self,
        metric: str = "snr_out",
        over: "Over" = (),
        *,
        skip_empty: bool = False,
        across: str | None = None,
        tails: bool = False,
    ) -> xr.Dataset:
        """The `mean`, its Monte-Carlo standard error `se`, and the `count` of repetitions.

        In an average, `count` is that of the cell with the fewest, and `failed` and `pending` are totals.
        With `across`, or in a cube made with `precision`, `low` and `high` are the 95% interval.

        `tails=True` adds the `median`, the `tail` beyond which the worst 5% lie, and the `worst`. They are
        of single scores or, with `across`, of the groups' means.
        """
        from harness.analysis import statistics

        question = self._cube, metric, over, skip_empty, self._checked(across)
        return statistics.summary(*question).assign(statistics.tails(*question) if tails else {})

    def compare(
        self,
        a: str,
        b: str,
        metric: str = "snr_out",
        over: "Over" = (),
        *,
        skip_empty: bool = False,
        across: str | None = None,
    ) -> xr.Dataset:
        """Method `a` minus method `b` on the same noise draws: `diff`, `se`, and at 95% `low` and `high`.

        `count` is the number of pairs. `failed` and `pending` are added up over the two methods. Where
        `precision` stopped one method earlier, the other's further draws sharpen the difference.

        With `across`, `wins` and `losses` count the groups in which `a` is better and worse, and `p` is
        that of the two-sided t-test that belongs to the interval.
        """
        from harness.analysis.statistics import compare

        return compare(self._cube, a, b, metric, over, skip_empty, self._checked(across))

    def rank(
        self,
        metric: str = "snr_out",
        over: "Over" = (),
        *,
        skip_empty: bool = False,
        across: str | None = None,
    ) -> xr.Dataset:
        """The summary, with `rank` (1 is best) and `tied`: the best, and all that can't be told from it.

        `gap` is the paired distance behind the best. Its intervals, `low` to `high`, are corrected for
        comparing all pairs at 95%. An oracle, or a method with no mean, has rank NaN and is never tied.
        """
        from harness.analysis.ranking import rank

        return rank(self._cube, metric, over, skip_empty, self._checked(across))

    def tune(self, metric: str = "snr_out", across: str = "group") -> xr.Dataset:
        """Make one method, such as `tv(tuned)`, of the variants `tv(weight=0.1)`, `tv(weight=0.2)` and so on.

        In each condition, each group gets the variant that has the best `metric` on the other groups, so
        no score helps to choose itself. It warns of choices at the edge of the values that were tried.

        Returns
        -------
        xarray.Dataset
            A cube with all the variables of this one. Methods without variants are unchanged. `chosen`
            names the variant behind each cell. `optimism` is how much better a method would have looked
            with the one variant that is best on all groups.
        """
        from harness.analysis.tuning import edge_warnings, tune

        tuned = tune(self._cube, metric, across)
        for warning in edge_warnings(tuned):
            warnings.warn(warning, stacklevel=2)
        return tuned

    def verdict(
        self, metric: str = "snr_out", *, across: str | None = None, margin: float | None = None
    ) -> str:
        """Say who wins on average over the whole cube, where that changes, and how far the evidence goes.

        Methods that differ by less than `margin` are equal in practice. It is 0.1 for a metric in dB, and
        else a ten-thousandth of the best mean.
        """
        from harness.analysis.headline import Headline

        return "\n".join(Headline(self._cube, metric, across, margin).lines())

    def how_many_more(
        self,
        a: str,
        b: str,
        metric: str = "snr_out",
        *,
        across: str | None = None,
        margin: float | None = None,
    ) -> "SampleSize":
        """Estimate the `reps`, or the `groups`, that would settle `a` against `b` on average.

        That is an 80% chance of showing that they differ, or that they differ by less than `margin`, if
        the difference and its spread are as measured so far. Printed, the result is a sentence.
        """
        from harness.analysis.headline import margin_for
        from harness.analysis.sample_size import sample_size

        means = self.summary(metric, ..., skip_empty=True)["mean"]
        margin = margin_for(self._cube, metric, float(means.median()), margin)
        return sample_size(self._cube, a, b, metric, self._checked(across), margin)

    def plot(
        self,
        x: str | None = None,
        *,
        hue: str | None = None,
        row: str | None = None,
        col: str | None = None,
        metric: str = "snr_out",
        over: "Over" = (),
        skip_empty: bool = False,
        across: str | None = None,
    ) -> tuple["Figure", "NDArray[Any]"]:
        """Means along `x` with 95% bands. Returns the figure and a 2-D array of its axes.

        There is one curve for each method, or for each label of `hue`, and one panel for each
        combination of the other labels. `row` and `col` say where those go.
        """
        from harness.analysis.plotting import plot

        return plot(self.summary(metric, over, skip_empty=skip_empty, across=across), x, hue, row, col)

    def plot_differences(self, a: str, b: str, metric: str = "snr_out") -> tuple["Figure", "Axes"]:
        """Draw `a` minus `b` on each signal, worst first. `worst_case` gives the samples of the first."""
        from harness.analysis.pictures import differences

        return differences(self._cube, a, b, metric)

    def plot_ranks(self, metric: str = "snr_out", *, across: str = "group") -> tuple["Figure", "Axes"]:
        """Draw the critical-difference diagram of Demšar (2006): mean ranks, with Nemenyi's test at 95%."""
        from harness.analysis.pictures import mean_ranks

        self._checked(across)
        return mean_ranks(self._cube, metric, across)

    def plot_time(self, metric: str = "snr_out", *, across: str | None = None) -> tuple["Figure", "Axes"]:
        """Draw quality against the metric `seconds`, and mark the methods that no other beats in both."""
        from harness.analysis.pictures import quality_and_time

        return quality_and_time(self._cube, metric, self._checked(across))

    def plot_winners(
        self,
        x: str | None = None,
        y: str | None = None,
        metric: str = "snr_out",
        *,
        across: str | None = None,
    ) -> tuple["Figure", "Axes"]:
        """Draw a map of the best method over two dimensions, on average over the others."""
        from harness.analysis.pictures import winners

        return winners(self._cube, x, y, metric, self._checked(across))

    def table(
        self,
        format: str = "markdown",
        *,
        columns: str | None = None,
        digits: int | None = None,
        **averaging: Any,
    ) -> str:
        """What `summary`, `compare` or `rank` gave, as "markdown", "latex", "csv" or "text".

        On a cube, it is the table of `summary`, and takes its arguments.
        `columns` spreads one dimension across the page, as mean ± standard error, with a ranking's
        tied methods in bold. `digits` is the number of decimals.
        """
        from harness.analysis.tables import is_statistic, table
        from harness.errors import InputError

        if not is_statistic(self._cube):
            return table(self.summary(**averaging), format, columns, digits)
        if averaging:
            raise InputError(f"give {', '.join(averaging)} to summary, compare or rank, not to their table.")
        return table(self._cube, format, columns, digits)

    def paper_table(
        self,
        format: str = "markdown",
        *,
        metrics: Sequence[str] = (),
        digits: int | None = None,
        tune: bool = True,
    ) -> str:
        """Write the table for a paper: methods in rows, and each data set and condition in a column.

        The best is in bold, blind methods are marked, and the last column has the time of a call. Published
        scores follow apart, where a standard data set was run under the standard protocol.

        Parameters
        ----------
        format
            "markdown", "latex", "csv" or "text".
        metrics
            The scores that share a cell. By default the sweep's first metric, and SSIM beside PSNR.
        digits
            The number of decimals. By default 2 for decibels and percentages, and else 4.
        tune
            Whether a method's variants make one tuned row, as in `tune`, or a row each.
        """
        from harness.analysis.paper_table import paper_table

        names = [metrics] if isinstance(metrics, str) else metrics
        return paper_table(self._cube, names, digits, tune).written(format)

    def replay(self, plugins: Sequence[str] = (), **labels: Any) -> xr.Dataset:
        """The `clean`, `noisy` and `estimate` samples of one cell. `plugins` are loaded first."""
        from harness.analysis.tuning import untuned
        from harness.replay import replay

        return replay(*untuned(self._cube, labels), plugins)

    def worst_case(
        self, a: str, b: str, metric: str = "snr_out", *, plugins: Sequence[str] = ()
    ) -> xr.Dataset:
        """Replay the worst draw of the signal on which `a` does worst against `b`.

        It gives `clean` and `noisy`, and `estimate` along `denoiser`. Its coordinates name the cell.
        """
        from harness.analysis.overall import worst_case

        return worst_case(self._cube, a, b, metric, plugins)

    def _checked(self, across: str | None) -> str | None:
        from harness.analysis.groups import Groups

        if across is not None and (caution := Groups.of(self._cube, across).caution()):
            warnings.warn(caution, stacklevel=3)
        return across
