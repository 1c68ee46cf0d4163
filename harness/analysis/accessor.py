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
    """Statistics of a cube, or of any slice of one, as `cube.bench`. Those of a lazy cube are lazy.

    Without `across`, errors describe the noise draws, for these very signals. With `across="signal"` or
    `"group"`, the labels of that coordinate are a sample of the signals that you care about. They are
    averaged with equal weights, errors are for the mean over all such signals, `count` is their number,
    and `df` has the degrees of freedom. Fewer than five give a warning.

    Examples
    --------
    The examples of the methods below use this cube, of six simulated subjects.

    >>> cube = harness.run(
    ...     "ecg_benchmark", noise="gaussian", snr_db=[0, 6], signal_options={"segments": 1},
    ...     methods=["identity", "sure", {"name": "savgol", "strength": [0.25, 1, 4]}],
    ... )
    >>> cube.sizes["denoiser"], cube.sizes["signal"]
    (5, 6)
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
        """Give the mean score of each method in each condition, with its error.

        Parameters
        ----------
        metric
            The variable of the cube to summarise.
        over
            The dimensions to average, or `...` for all but `denoiser`. Each averaged cell has the same
            weight, and one with no score makes the average NaN.
        skip_empty
            Leave the conditions in which no method has a score out of an average.
        across
            "signal" or "group", for errors that hold for the next signal too. With None, they describe
            the noise draws alone.
        tails
            Add the `median`, the `tail` beyond which the worst 5% lie, and the `worst`. They are of
            single scores or, with `across`, of the groups' means.

        Returns
        -------
        xarray.Dataset
            The `mean`, its standard error `se`, and the `count` of repetitions. In an average, `count`
            is that of the cell with the fewest, and `failed` and `pending` are totals. With `across`,
            or in a cube made with `precision`, `low` and `high` are the 95% interval.

        Examples
        --------
        >>> means = cube.bench.summary("snr_out", across="group")["mean"]
        >>> means.sel(denoiser="identity", snr_db=6).values.round(6).item()
        6.0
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
        """Subtract method `b` from method `a`, on the same noise draws.

        Where `precision` stopped one method earlier, the other's further draws sharpen the difference.

        Parameters
        ----------
        a, b
            The labels of two methods.
        metric, over, skip_empty, across
            As in `summary`.

        Returns
        -------
        xarray.Dataset
            The difference `diff`, its standard error `se`, and its 95% interval from `low` to `high`.
            `count` is the number of pairs. `failed` and `pending` are added up over the two methods.
            With `across`, `wins` and `losses` count the groups in which `a` is better and worse, and
            `p` is that of the two-sided t-test that belongs to the interval.

        Examples
        --------
        >>> found = cube.bench.compare("sure", "identity", over=..., across="group")
        >>> int(found["wins"]), int(found["losses"])
        (6, 0)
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
        """Order the methods, and find those that can't be told from the best.

        Parameters
        ----------
        metric, over, skip_empty, across
            As in `summary`.

        Returns
        -------
        xarray.Dataset
            The summary, with `rank` (1 is best) and `tied`, which marks the best and all that can't be
            told from it. `gap` is the paired distance behind the best. Its intervals, `low` to `high`,
            are corrected for comparing all pairs at 95%. An oracle, or a method with no mean, has rank
            NaN and is never tied.

        Examples
        --------
        >>> bool(cube.bench.rank(over=..., across="group")["tied"].sel(denoiser="identity"))
        False
        """
        from harness.analysis.ranking import rank

        return rank(self._cube, metric, over, skip_empty, self._checked(across))

    def tune(self, metric: str = "snr_out", across: str = "group") -> xr.Dataset:
        """Make one method, such as `tv(tuned)`, of the variants `tv(weight=0.1)`, `tv(weight=0.2)` and so on.

        In each condition, each group gets the variant that has the best `metric` on the other groups, so
        no score helps to choose itself. It warns of choices at the edge of the values that were tried.

        Parameters
        ----------
        metric
            The score by which variants are chosen.
        across
            What is left out in turn: each "group", or each "signal".

        Returns
        -------
        xarray.Dataset
            A cube with all the variables of this one. Methods without variants are unchanged. `chosen`
            names the variant behind each cell. `optimism` is how much better a method would have looked
            with the one variant that is best on all groups.

        Examples
        --------
        >>> cube.bench.tune("snr_gain").denoiser.values.tolist()
        ['identity', 'sure', 'savgol(tuned)']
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

        Parameters
        ----------
        metric, across
            As in `summary`.
        margin
            Methods that differ by less than this are equal in practice. By default it is 0.1 for a
            metric in dB, and else a ten-thousandth of the best mean.

        Returns
        -------
        str
            A few sentences.

        Examples
        --------
        >>> "sure" in cube.sel(denoiser=["identity", "sure"]).bench.verdict(across="group")
        True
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
        """Estimate the repetitions, or the groups, that would settle `a` against `b` on average.

        That is an 80% chance of showing that they differ, or that they differ by less than `margin`, if
        the difference and its spread are as measured so far.

        Parameters
        ----------
        a, b
            The labels of two methods.
        metric, across
            As in `summary`.
        margin
            As in `verdict`.

        Returns
        -------
        SampleSize
            Its `reps` and its `groups`. Printed, it is a sentence.

        Examples
        --------
        >>> cube.bench.how_many_more("sure", "identity", across="group").groups <= 6
        True
        """
        from harness.analysis.headline import margin_for
        from harness.analysis.sample_size import sample_size

        means = self.summary(metric, ..., skip_empty=True)["mean"].compute()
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
        """Draw the means along one dimension, with 95% bands.

        Parameters
        ----------
        x
            The dimension along the horizontal axis.
        hue
            The dimension that has a curve for each label. By default it is `denoiser`.
        row, col
            The dimensions to lay out down and across. There is a panel for each combination of the
            labels that are left.
        metric, over, skip_empty, across
            As in `summary`.

        Returns
        -------
        figure, axes
            The Matplotlib figure, and a 2-D array of its axes.

        Examples
        --------
        >>> figure, axes = cube.bench.plot("snr_db", across="group")
        >>> figure.savefig("curves.pdf")
        """
        from harness.analysis.plotting import plot

        return plot(self.summary(metric, over, skip_empty=skip_empty, across=across), x, hue, row, col)

    def plot_differences(self, a: str, b: str, metric: str = "snr_out") -> tuple["Figure", "Axes"]:
        """Draw `a` minus `b` on each signal, worst first. `worst_case` gives the samples of the first.

        Parameters
        ----------
        a, b
            The labels of two methods.
        metric
            As in `summary`.

        Returns
        -------
        figure, axes
            The Matplotlib figure and its axes.

        Examples
        --------
        >>> figure, axes = cube.bench.plot_differences("sure", "savgol(strength=1)")
        """
        from harness.analysis.pictures import differences

        return differences(self._cube, a, b, metric)

    def plot_ranks(self, metric: str = "snr_out", *, across: str = "group") -> tuple["Figure", "Axes"]:
        """Draw the critical-difference diagram of Demšar (2006): mean ranks, with Nemenyi's test at 95%.

        Parameters
        ----------
        metric, across
            As in `summary`.

        Returns
        -------
        figure, axes
            The Matplotlib figure and its axes.

        Examples
        --------
        >>> figure, axes = cube.bench.plot_ranks("snr_gain")
        """
        from harness.analysis.pictures import mean_ranks

        self._checked(across)
        return mean_ranks(self._cube, metric, across)

    def plot_time(self, metric: str = "snr_out", *, across: str | None = None) -> tuple["Figure", "Axes"]:
        """Draw quality against the metric `seconds`, and mark the methods that no other beats in both.

        Parameters
        ----------
        metric, across
            As in `summary`.

        Returns
        -------
        figure, axes
            The Matplotlib figure and its axes.

        Examples
        --------
        >>> figure, axes = cube.bench.plot_time("snr_gain", across="group")
        """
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
        """Draw a map of the best method over two dimensions, on average over the others.

        Parameters
        ----------
        x, y
            The two dimensions.
        metric, across
            As in `summary`.

        Returns
        -------
        figure, axes
            The Matplotlib figure and its axes.

        Examples
        --------
        >>> figure, axes = cube.bench.plot_winners("snr_db", "signal")
        """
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
        """Write what `summary`, `compare` or `rank` gave as a table. On a cube, write its `summary`.

        Parameters
        ----------
        format
            "markdown", "latex", "csv" or "text".
        columns
            A dimension to spread across the page, as mean ± standard error. A ranking's tied methods
            are in bold.
        digits
            The number of decimals.
        **averaging
            On a cube, the arguments of `summary`.

        Returns
        -------
        str
            The table.

        Examples
        --------
        >>> latex = cube.bench.rank(across="group").bench.table("latex", columns="snr_db")
        >>> "tabular" in latex
        True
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

        Returns
        -------
        str
            The table, with its notes.

        Examples
        --------
        >>> "savgol(tuned)" in cube.bench.paper_table("text")
        True
        """
        from harness.analysis.paper_table import paper_table

        names = [metrics] if isinstance(metrics, str) else metrics
        return paper_table(self._cube, names, digits, tune).written(format)

    def replay(self, plugins: Sequence[str] = (), **labels: Any) -> xr.Dataset:
        """Compute one cell again, to see its samples. It warns if the score is not the stored one.

        Parameters
        ----------
        plugins
            The files or modules that register the cube's plugins. They are never loaded unasked.
        **labels
            The cell's label along each dimension that has more than one.

        Returns
        -------
        xarray.Dataset
            The `clean`, `noisy` and `estimate` samples.

        Examples
        --------
        >>> cell = cube.bench.replay(denoiser="sure", signal="heartbeats(seed=0)", snr_db=6, rep=0)
        >>> cell["estimate"].shape
        (3600,)
        """
        from harness.analysis.tuning import untuned
        from harness.replay import replay

        return replay(*untuned(self._cube, labels), plugins)

    def worst_case(
        self, a: str, b: str, metric: str = "snr_out", *, plugins: Sequence[str] = ()
    ) -> xr.Dataset:
        """Replay the worst draw of the signal on which `a` does worst against `b`.

        Parameters
        ----------
        a, b
            The labels of two methods.
        metric
            As in `summary`.
        plugins
            As in `replay`.

        Returns
        -------
        xarray.Dataset
            `clean` and `noisy`, and `estimate` along `denoiser`. Its coordinates name the cell.

        Examples
        --------
        >>> cube.bench.worst_case("sure", "identity")["estimate"].shape
        (2, 3600)
        """
        from harness.analysis.overall import worst_case

        return worst_case(self._cube, a, b, metric, plugins)

    def _checked(self, across: str | None) -> str | None:
        from harness.analysis.groups import Groups

        if across is not None and (caution := Groups.of(self._cube, across).caution()):
            warnings.warn(caution, stacklevel=3)
        return across
