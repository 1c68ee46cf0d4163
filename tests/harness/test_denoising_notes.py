"""What `denoise` says about what it removed and what it left."""

import warnings

import numpy as np
import pytest
import pywt

import harness
from harness.cli.denoise import main

RATE = 360
T = np.arange(20 * RATE) / RATE
WHITE = np.random.default_rng(0).standard_normal(len(T))
BEATS = np.exp(-(((T % 0.83 - 0.4) / 0.02) ** 2)) + 0.02 * WHITE
DRIFT = 0.3 * np.sin(2 * np.pi * 0.2 * T)


def notes(x, method, **settings):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        harness.denoise(x, method, **settings)
    return [str(each.message) for each in caught]


def tone(frequency):
    return np.sin(2 * np.pi * frequency * T)


@pytest.mark.parametrize("method", ["sure", "universal", "peel_c15", "savgol"])
@pytest.mark.parametrize("scale", [1, 1e-200])
def test_a_tone_that_is_taken_for_noise_is_pointed_out(method, scale):
    (note,) = notes(scale * (tone(135) + 0.2 * WHITE), method, rate=RATE)
    assert "doesn't look like" in note
    assert "near 135 Hz" in note


def test_so_are_the_stripes_of_an_image():
    stripes = np.sin(2 * np.pi * 0.375 * np.arange(64)) + 0.2 * WHITE[:4096].reshape(64, 64)
    (note,) = notes(stripes, "universal", sigma=2)
    assert "near 0.38 cycles per sample" in note


@pytest.mark.parametrize("frequency", [50, 60])
def test_hum_that_is_left_is_named_with_its_method(frequency):
    noisy = BEATS + 0.1 * tone(frequency + 0.1)
    (note,) = notes(noisy, "identity", rate=RATE)
    assert f"{frequency} Hz" in note
    assert "'hum'" in note
    assert not notes(noisy, "hum", rate=RATE)
    assert not notes(noisy, "identity")


def test_drift_that_is_left_is_named_with_its_method():
    (note,) = notes(BEATS + DRIFT, "sure", rate=RATE)
    assert "'drift'" in note
    assert not notes(BEATS + DRIFT, "drift", rate=RATE)


@pytest.mark.parametrize("method", ["sure", "universal", "peel_c15"])
def test_a_stretch_of_stronger_noise_that_is_left_is_pointed_out(method):
    (note,) = notes(tone(1) + np.where(T > 15, 0.3, 0.02) * WHITE, method)
    assert "the noise level varies" in note


def test_a_chain_is_judged_by_what_its_last_step_leaves():
    noisy = BEATS + DRIFT + 0.1 * tone(50)
    assert len(notes(noisy, "identity", rate=RATE)) == 2
    assert not notes(noisy, "chain", steps=["hum", "drift"], rate=RATE)


@pytest.mark.parametrize("method", ["sure", "universal", "peel_c15"])
@pytest.mark.parametrize("name", ["blocks", "bumps", "heavisine", "doppler"])
def test_white_noise_on_the_usual_signals_gives_no_note(method, name):
    for n in (128, 1024, 4096):
        clean = pywt.data.demo_signal(name, n)
        for level in (1, 0.1):
            assert not notes(clean + level * clean.std() * WHITE[:n], method, rate=RATE)


def test_the_command_names_the_channel(tmp_path, caplog):
    table = np.c_[T, BEATS, BEATS + 0.1 * tone(50)]
    np.savetxt(tmp_path / "in.csv", table, delimiter=",", header="time,quiet,humming", comments="")
    assert main([str(tmp_path / "in.csv"), str(tmp_path / "out.csv"), "--method", "identity"]) == 0
    (message,) = caplog.messages
    assert "humming: a line at 50 Hz is left" in message


@pytest.mark.parametrize(
    ("x", "settings", "message"),
    [
        (BEATS, {}, "needs the sampling rate"),
        (BEATS, {"rate": 1}, "cutoff must be under half the rate"),
        (BEATS, {"rate": RATE, "cutoff": -1}, "cutoff must be a positive"),
        (WHITE.reshape(80, 90), {"rate": RATE}, "not defined in 2-D"),
    ],
)
def test_drift_refuses_what_it_cannot_do(x, settings, message):
    with pytest.raises(ValueError, match=message):
        harness.denoise(x, "drift", **settings)
