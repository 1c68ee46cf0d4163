"""What the paper states: its protocol, its names and its printed values."""

from dataclasses import dataclass

REPS = 500
LENGTHS = (2048, 4096, 8192, 16384)
NOISE_SHAPES = tuple(k / 5 for k in range(1, 21))
SNRS_DB = (0.0, 3.0, 4.8)
WAVELET = "sym8"
LEVEL = 5
"""The paper doesn't state it. See docs/science.md."""

FIGURE_3_N, FIGURE_3_DRAWS = 10_000, 100
FIGURE_5_N, FIGURE_5_SNR_DB = 4096, 3.0

BENCHMARKS = ("blocks", "bumps", "heavisine", "doppler")
BIOMEDICAL = ("ecg", "eeg")
IMAGES = ("camera", "ascent")
"""In place of the paper's four, which have no clear licence."""

THEORETICAL = ("peel_c05", "peel_c15", "peel_cm")
ITERATIVE = tuple(f"{method}_iter" for method in THEORETICAL)
METHODS = ("universal", "sure", *THEORETICAL, *ITERATIVE, "peel_m")

TABLE_1 = {0.1: "4.0215", 0.5: "2.7830", 1.0: "2.42537", 2.0: "2.16169", 3.0: "2.0472", 4.0: "1.98181"}
"""F_c by shape, as text so that the printed digits are kept."""

SIGNAL_NAMES = {
    "blocks": "Blocks",
    "bumps": "Bumps",
    "heavisine": "HeaviSine",
    "doppler": "Doppler",
    "ecg": "ECG",
    "eeg": "EEG",
}


@dataclass(frozen=True)
class Example:
    """A figure of one draw of Laplace noise, with the output SNRs in its caption."""

    figure: int
    signal: str
    snr_db: float
    noise_domain: str
    printed: dict[str, float]


EXAMPLES = (
    Example(6, "blocks", 10.0, "time", {"universal": 17.7, "sure": 16.9, "peel_c05": 18.6, "peel_cm": 18.5}),
    Example(7, "ecg", 0.0, "wavelet", {"universal": 4.8, "sure": 3.7, "peel_c05": 5.9, "peel_c15": 5.3}),
)
