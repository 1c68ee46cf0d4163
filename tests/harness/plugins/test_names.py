"""Which of several things a name means."""

import numpy as np
import pytest

import harness

FIXED = "import harness\n" + "harness.register_threshold({!r})(lambda coeffs: {})\n"
TINY = ("n=64", "reps=2", "signals=blocks", "cluster=inline", "out=cube.zarr")


def test_a_users_name_wins_over_a_built_in_but_is_never_replaced_by_it(small_run, write, capsys):
    write("mine.py", FIXED.format("sure", 1.5))
    assert (small_run(methods="sure", plugins="mine.py").threshold == 1.5).all()
    assert "in place of the built-in" in capsys.readouterr().err
    write("mine.py", FIXED.format("other", 1.5))
    with pytest.raises(harness.InputError, match=r"from mine\.py in cube\.zarr, but the built-in now"):
        small_run(methods="sure", plugins="mine.py")
    with pytest.raises(harness.InputError, match="not registered"):
        harness.open_cube("cube.zarr").bench.replay(signal="blocks", noise_shape=2, rep=0)


def test_of_two_plugins_the_later_wins_on_workers_too(small_run, write, capsys):
    write("a/mine.py", FIXED.format("same", 1.0) + FIXED.format("first", 3.0))
    write("b/mine.py", FIXED.format("same", 2.0) + FIXED.format("second", 4.0))
    plugins, methods = ["a/mine.py", "b/mine.py"], ["second", "first", "same"]
    cube = small_run(methods=methods, plugins=plugins, cluster="local", workers=1)
    assert [set(row.ravel()) for row in cube.threshold.values] == [{4}, {3}, {2}]
    assert "registered twice" in capsys.readouterr().err


def test_a_module_that_registers_nothing_is_refused(small_run):
    with pytest.raises(harness.InputError, match="numpy registers nothing"):
        small_run(plugins="numpy")


@pytest.mark.parametrize("name", ["nan", "inf", "1e3", "007", "true", "no", "null"])
def test_a_name_that_reads_like_a_value_stays_a_name(command, write, name):
    write("mine.py", FIXED.format(name, 1.5))
    write("mine.yaml", f"methods: [{name}, sure]")
    for words in (f"methods=[{name},sure]", f"methods=[{{name: {name}}},sure]", "+sweep=mine.yaml"):
        assert command(words, "plugins=mine.py", *TINY, "report=false").status == 0
    assert harness.open_cube("cube.zarr").denoiser.values.tolist() == [name, "sure"]
    assert command("show", "cube.zarr", "--where", f"denoiser={name}").out.splitlines()[1].startswith(name)


@pytest.mark.parametrize("together", [True, False])
def test_files_of_one_name_in_different_folders_stay_apart(small_run, folder, together):
    for place, period in (("a", 5), ("b", 9)):
        (folder / place).mkdir()
        np.save(f"{place}/x.npy", np.sin(np.arange(128) / period))
    alone = [small_run(f"{place}.zarr", signals=f"{place}/x.npy").mse.values for place in "ab"]
    for signals in [] if together else ["a/x.npy", "b/x.npy"]:
        small_run(signals=signals)
    cube = small_run(signals=["a/x.npy", "b/x.npy"])
    assert cube.signal.values.tolist() == ["a/x.npy" if together else "x.npy", "b/x.npy"]
    assert cube.dataset.values.tolist() == ["a", "b"] and len(set(cube.group.values)) == 2
    np.testing.assert_array_equal(cube.mse, np.concatenate(alone, axis=1))
