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
