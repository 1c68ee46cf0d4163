"""The table and the figures, in the page's order, with their captions."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Exhibit:
    """`name` is the stem of its files."""

    name: str
    title: str
    caption: str


EXHIBITS = (
    Exhibit("table1", "Table 1", "The critical factor F_c by shape, and the older sufficient factor F_m."),
    Exhibit(
        "figure1",
        "Figure 1",
        "The peeling map g for Gaussian values of unit variance, above, at and below the critical factor. "
        "A dot marks the largest fixed point, where the iteration ends.",
    ),
    Exhibit("figure2", "Figure 2", "F_c and F_m against the shape, from u = 0.05."),
    Exhibit(
        "figure3",
        "Figure 3",
        "Final thresholds on GGD samples of unit variance, N = 10,000. Lines are the theoretical limits, and "
        "bands span the iterative thresholds of all draws after ⌈ln N⌉ steps. The panel of ratios is ours.",
    ),
    Exhibit("figure4", "Figure 4", "The four benchmark signals at unit power."),
    Exhibit(
        "figure5",
        "Figure 5",
        "Mean output SNR against the shape of the noise, at n = 4096 and an input SNR of 3 dB. The noise is "
        "added to the wavelet coefficients. Bands of two standard errors may be thinner than the lines.",
    ),
    Exhibit(
        "figure6",
        "Figure 6",
        "Blocks with Laplace noise at 10 dB, n = 4096. The paper shows a single draw, and so do we: the "
        "first. The noise is added in the time domain. The paper's text says that it goes on the wavelet "
        "coefficients, but that does not give the values in its caption. What the paper leaves open was "
        "chosen to match those values, so the agreement is no independent check.",
    ),
    Exhibit(
        "figure7",
        "Figure 7",
        "A simulated ECG with Laplace noise at 0 dB: the first 1000 of 4096 samples. The paper shows a "
        "single draw, and so do we: the first. The noise is added in the wavelet domain. The paper gives "
        "neither length nor sampling rate, and our 200 Hz was picked to fit its values.",
    ),
    Exhibit(
        "convergence",
        "The theorem above F_c",
        "The distance from the limit after the theorem's number of steps, at F = 1.15·F_c: the median and "
        "the quartiles over the draws. The paper has no such figure.",
    ),
    Exhibit(
        "collapse",
        "The collapse below F_c",
        "Left, the threshold step by step at N = 10,000: the median and the range over the draws. Right, how "
        "often it ends at 0 as F crosses F_c. The paper has no such figure.",
    ),
)
PAGE, SCORECARD = "index.html", "scorecard.json"
FILES = (*(f"{exhibit.name}.{kind}" for exhibit in EXHIBITS for kind in ("png", "pdf")), SCORECARD, PAGE)
