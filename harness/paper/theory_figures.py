"""Table 1, Figures 1 to 3, and the theorem's two experiments."""

import numpy as np
from matplotlib.figure import Figure

from harness.paper import experiments, paper
from harness.paper.evidence import Evidence
from harness.paper.figure_style import GREY, LOOKS, METHODS, line, subplots
from harness.paper.theory_claims import FIGURE_3_UNIVERSAL, error_slopes
from methods import critical_factor, fixed_point, peeling_map


def table_1(evidence: Evidence) -> Figure:
    figure, (axes,) = subplots(1.3)
    ours = evidence.factors.sel(u=list(paper.TABLE_1))
    rows = [
        ["Shape $u$", *(f"{u:g}" for u in paper.TABLE_1)],
        ["$F_c$, paper", *paper.TABLE_1.values()],
        ["$F_c$, ours", *(f"{value:.6f}" for value in ours.critical.values)],
        ["$F_m$, ours", *(f"{value:.6f}" for value in ours.sufficient.values)],
    ]
    table = axes.table(rows, cellLoc="left", bbox=(0, 0, 1, 1))
    for (row, _), cell in table.get_celld().items():
        cell.visible_edges = {0: "TB", len(rows) - 1: "B"}.get(row, "")
    axes.set_axis_off()
    return figure


def figure_1(evidence: Evidence) -> Figure:
    figure, (axes,) = subplots(4.0)
    x, critical = np.linspace(0, 7, 400), critical_factor(2.0)
    axes.plot(x, x, color=GREY, linewidth=0.8, label="$y = x$")
    for ratio, look in zip((experiments.ABOVE, 1.0, experiments.BELOW), LOOKS, strict=False):
        label = f"$F = {ratio}\\,F_c$" if ratio != 1 else "$F = F_c$"
        axes.plot(x, peeling_map(x, ratio * critical, 2.0), label=label, **line(look))
        limit = fixed_point(ratio * critical, 2.0)
        axes.plot(limit, limit, "o", color=look["color"], markersize=6, clip_on=False)
    axes.set(xlabel="$x = T^2$", ylabel="$g(x)$", xlim=(0, 7), ylim=(0, 7))
    axes.legend()
    return figure


def figure_2(evidence: Evidence) -> Figure:
    figure, (axes,) = subplots(3.6)
    factors = evidence.factors
    axes.plot(factors.u, factors.critical, label="$F_c$", **line(LOOKS[0]))
    axes.plot(factors.u, factors.sufficient, label="$F_m$", **line(LOOKS[1]))
    printed = [float(text) for text in paper.TABLE_1.values()]
    axes.plot(list(paper.TABLE_1), printed, "kx", markersize=6, label="The paper's Table 1")
    axes.set(xlabel="Shape $u$", ylabel="Factor", xlim=(0, 4.05))
    axes.legend()
    return figure


def figure_3(evidence: Evidence) -> Figure:
    figure, (axes, ratios) = subplots(3.9, columns=2, width_ratios=(3, 2))
    found = evidence.thresholds
    for method in paper.THEORETICAL:
        name, look = METHODS[method]
        theory, iterated = found.theory.sel(denoiser=method), found.iterated.sel(denoiser=method)
        low, high = iterated.min("draw"), iterated.max("draw")
        axes.fill_between(found.u, low, high, color=look["color"], alpha=0.2, linewidth=0)
        axes.plot(found.u, theory, label=name, **line(look))
        ratios.plot(found.u, iterated.mean("draw") / theory, **line(look))
    axes.plot(found.u[::3], found.settled.mean("draw")[::3], "kx", markersize=4, label="$T_m$, mean")
    axes.set(xlabel="Shape $u$", ylabel="Final threshold", title=f"Universal is at {FIGURE_3_UNIVERSAL:.2f}")
    axes.legend(loc="lower right")
    ratios.axhline(1, color=GREY, linewidth=0.8, zorder=0)
    ratios.set(xlabel="Shape $u$", ylabel="Mean iterative over theoretical")
    return figure


def convergence(evidence: Evidence) -> Figure:
    errors = evidence.errors
    figure, panels = subplots(4.0, columns=errors.alpha.size, sharey=True)
    lengths, slopes = errors.n.values.astype(float), error_slopes(errors)
    for axes, alpha in zip(panels, errors.alpha.values, strict=True):
        for u, look in zip(errors.u.values, LOOKS, strict=False):
            low, median, high = errors.sel(alpha=alpha, u=u).quantile([0.25, 0.5, 0.75], "draw")
            slope = f", slope −{-slopes.sel(u=u):.2f}" if alpha == errors.alpha.max() else ""
            axes.fill_between(lengths, low, high, color=look["color"], alpha=0.12, linewidth=0)
            axes.loglog(lengths, median, label=f"$u = {u:g}${slope}", **look)
        axes.loglog(lengths, lengths**-alpha, color=GREY, linewidth=2.5, label=r"$N^{-\alpha}$")
        axes.set(xlabel="$N$", title=f"The theorem's steps for $\\alpha = {alpha:g}$")
        axes.legend(loc="lower left", fontsize=8.5)
    panels[0].set(ylabel="$|T^2 - x^*|$", ylim=(float(lengths[-1] ** -errors.alpha.max()) / 4, None))
    return figure


def collapse(evidence: Evidence) -> Figure:
    figure, (paths, shares) = subplots(3.6, columns=2)
    found = evidence.collapse
    for u, look in zip(found.u.values, LOOKS, strict=False):
        path = found.path.sel(u=u)
        paths.fill_between(
            found.step, path.min("draw"), path.max("draw"), color=look["color"], alpha=0.12, linewidth=0
        )
        paths.plot(found.step, path.median("draw"), label=f"$u = {u:g}$", **look)
        shares.plot(found.ratio, 100 * (found.final.sel(u=u) == 0).mean("draw"), **look)
    paths.set(xlabel="Step", ylabel="Threshold", title=f"$F = {experiments.BELOW}\\,F_c$")
    paths.legend()
    shares.axvline(1, color=GREY, linewidth=0.8, zorder=0)
    shares.set(xlabel="$F / F_c$", ylabel="Draws that end at 0, %", title="Across the critical factor")
    return figure
