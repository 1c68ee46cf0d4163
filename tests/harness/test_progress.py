import numpy as np
import pytest

from harness.execution import progress


@pytest.mark.parametrize(("done", "seconds", "left"), [(1, 6, "?"), (100, 6, "00:54"), (4, 40, "2:46:00")])
def test_the_time_left_is_given_once_it_means_something(monkeypatch, capsys, done, seconds, left):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    shown = progress.Progress()
    shown.expect(1000, 8000)
    with shown:
        clock[0] = seconds
        shown.advance(done, 8 * done)
    assert capsys.readouterr().err.endswith(f" gone, {left} left\n")


def test_calls_under_way_count_towards_the_time_left(monkeypatch, capsys):
    """Sixteen workers have ten calls of a minute each, and the first of all has just returned."""
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    shown = progress.Progress()
    shown.expect(160, 160)
    shown.under_way = lambda: [(0.0, 1)] * 15
    with shown:
        clock[0] = 60
        shown.weigh(60, True, 60)
        shown.advance(1, 1)
    assert capsys.readouterr().err.endswith(" gone, 09:00 left\n")


@pytest.mark.parametrize(("timed", "left"), [(2, "?"), (10, "03:00")])
def test_enough_timed_methods_stand_in_for_the_others(monkeypatch, capsys, timed, left):
    """One worker has a call of each of 100 methods, which take 1 and 3 seconds in turn."""
    clock, is_known = [0.0], np.arange(100) < timed
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    shown = progress.Progress()
    shown.expect(100, np.ones(100))
    with shown:
        clock[0] = 2 * timed
        shown.weigh(np.where(is_known, [1.0, 3.0] * 50, 3.0), is_known, clock[0])
        shown.advance(timed, is_known * 1.0)
    assert capsys.readouterr().err.endswith(f" gone, {left} left\n")
