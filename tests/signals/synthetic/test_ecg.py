import numpy as np
import pytest

from signals.synthetic.ecg import ecg

# The MATLAB Fourier-series simulator (Shreerang01/Electrocardiogram-ECG-simulation-using-MATLAB) with its
# defaults, in Octave 7.3, at t = 0.01, 0.03 … 0.89 s. It adds a constant to the waves.
SIMULATOR_OFFSET = 0.8997
SIMULATOR = """
2.2116 1.6262 1.0457 0.8022 0.6553 0.8017 0.8989 0.9001 0.8993 1.0211 1.1502 1.2305 1.2478 1.1975 1.0900
0.9468 0.8999 0.8999 0.8997 0.8998 0.9019 0.9340 0.9153 0.8996 0.9000 0.8997 0.8998 0.8999 0.8996 0.9001
0.8994 0.9136 1.0596 1.1247 1.1012 0.9713 0.8998 0.8998 0.8996 1.2391 1.8201 2.4092 2.0152 1.4327 0.8945
"""


def test_a_beat_matches_the_matlab_simulator():
    expected = np.array(SIMULATOR.split(), dtype=float) - SIMULATOR_OFFSET
    np.testing.assert_allclose(ecg(90, rate=100)[::2], expected, rtol=0, atol=0.007)


@pytest.mark.parametrize(
    ("parameters", "peaks"),
    [({}, [500, 1000]), ({"heart_rate": 40}, [300, 600, 900]), ({"rate": 500, "heart_rate": 75}, [400, 800])],
)
def test_samples_hit_the_r_peak_after_whole_numbers_of_beats(parameters, peaks):
    assert (np.flatnonzero(np.isclose(ecg(1000, **parameters), 1.6)) + 1).tolist() == peaks
