import pytest

from harness import progress
from harness.sweep.grid import Case

CASE = Case(8, 1.0, "haar", 1, "soft", "time", 0.0)


@pytest.mark.parametrize(("done", "seconds", "left"), [(1, 6, "?"), (100, 6, "00:54"), (4, 40, "2:46:00")])
def test_the_time_left_is_given_once_it_means_something(monkeypatch, capsys, done, seconds, left):
    clock = [0.0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    shown = progress.Progress()
    shown.expect(CASE, 1000)
    with shown:
        clock[0] = seconds
        shown.advance(CASE, done)
    assert capsys.readouterr().err.endswith(f" gone, {left} left\n")
