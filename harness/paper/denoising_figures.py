"""Figures 4 to 7."""

import numpy as np
from matplotlib.figure import Figure

from harness.paper import paper
from harness.paper.evidence import Evidence
from harness.paper.figure_style import LOOKS, METHODS, subplots

_TRACE = {"color": LOOKS[0]["color"], "linewidth": 0.7}
_ECG_SAMPLES = 1000
"""Six beats. Over the whole signal the waves would be too narrow to see."""


def figure_4(evidence: Evidence) -> Figure:
    figure, panels = subplots(4.2, 2, 2, sharex=True)
    cell = evidence.benchmarks.isel(denoiser=0, noise_shape=0, rep=0)
    for axes, letter, signal in zip(panels, "abcd", paper.BENCHMARKS, strict=True):
        axes.plot(cell.bench.replay(signal=signal).clean, **_TRACE)
        axes.set_title(f"({letter}) {paper.SIGNAL_NAMES[signal]}")
    figure.supxlabel("Sample", fontsize="medium")
    return figure


def figure_5(evidence: Evidence) -> Figure:
    figure, panels = subplots(5.4, 2, 2, sharex=True)
    summary = evidence.benchmarks.bench.summary()
    for axes, signal in zip(panels, paper.BENCHMARKS, strict=True):
        for method, (name, look) in METHODS.items():
            curve = summary.sel(signal=signal, denoiser=method)
            mean, margin = curve["mean"], 2 * curve["se"]
            axes.fill_between(
                curve.noise_shape, mean - margin, mean + margin, color=look["color"], alpha=0.2, linewidth=0
            )
            axes.plot(curve.noise_shape, mean, label=name, **look)
        axes.set_title(paper.SIGNAL_NAMES[signal])
        axes.grid(alpha=0.25)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(METHODS))
    figure.supxlabel("Noise shape $u$ (1 is Laplace, 2 is Gaussian)", fontsize="medium")
    figure.supylabel("Output SNR, dB", fontsize="medium")
    return figure


def figure_6(evidence: Evidence) -> Figure:
    return _example(evidence, paper.EXAMPLES[0], paper.FIGURE_5_N)


def figure_7(evidence: Evidence) -> Figure:
    return _example(evidence, paper.EXAMPLES[1], _ECG_SAMPLES)


def _example(evidence: Evidence, example: paper.Example, shown: int) -> Figure:
    """The first repetition, so that no draw is picked for its looks."""
    figure, panels = subplots(6.0, 3, 2, sharex=True, sharey=True)
    cube = evidence.sweeps.examples[example.figure]
    means = cube.bench.summary()["mean"]
    draws = {method: cube.bench.replay(denoiser=method, rep=0) for method in example.printed}
    first = next(iter(draws.values()))
    traces = {
        "Clean": first.clean,
        f"Noisy, {example.snr_db:g} dB ({example.noise_domain} domain)": first.noisy,
    }
    for method, printed in example.printed.items():
        score, mean = cube.snr_out.sel(denoiser=method, rep=0), means.sel(denoiser=method)
        title = f"{METHODS[method][0]}: {score:.1f} dB (mean {mean:.2f}, paper {printed})"
        traces[title] = draws[method].estimate
    for axes, letter, (title, samples) in zip(panels, "abcdef", traces.items(), strict=True):
        axes.plot(np.asarray(samples)[:shown], **_TRACE)
        axes.set_title(f"({letter}) {title}")
    figure.supxlabel("Sample", fontsize="medium")
    return figure
