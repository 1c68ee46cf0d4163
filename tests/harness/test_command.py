"""What the command prints, and what it refuses."""

import os
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import harness

TINY = ("n=64", "level=2", "reps=3", "cluster=inline", "report=false")


def test_a_run_ends_with_its_table_and_the_cubes_path(command):
    result = command("+sweep=quick", *TINY)
    assert result.status == 0
    scores = harness.open_cube("outputs/quick.zarr").snr_out.sel(denoiser="sure")
    by_rep = scores.mean([dim for dim in scores.dims if dim != "rep"]).values
    mean, error = map(float, re.search(r"\bsure\s+([\d.]+) ± ([\d.]+)", result.out).groups())
    assert mean == pytest.approx(by_rep.mean(), abs=0.006)
    assert error == pytest.approx(by_rep.std(ddof=1) / 3**0.5, abs=0.006)
    assert str(Path("outputs/quick.zarr")) in result.out
    assert "324 of 324 cells" in result.err
    assert "\r" not in result.err


def test_the_command_writes_the_report_and_python_does_when_asked(command, small_run, folder):
    assert f"Report: {Path('outputs/default.html')}" in command(*TINY[:-1]).out
    command(*TINY, "out=a.zarr")
    small_run("b.zarr")
    small_run("c.zarr", report=True)
    assert sorted(path.name for path in folder.rglob("*.html")) == ["c.html", "default.html"]


def test_list_help_and_version(command, example):
    assert "peel_c15_iter" in command("list").out
    assert "A running median" in command("list", f"plugins={example}").out
    assert "noise_shape" in command("--help").out
    assert harness.__version__ in command("--version").out


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("rep=3", "Did you mean 'reps'"),
        ("+typo=3", "unknown key 'typo'"),
        ("n=64 reps", "expected key=value"),
        ("reps=3 reps=4", "given twice"),
        ("+sweep=papr", "Did you mean 'paper'"),
        ("+sweep=none.yaml", "does not exist"),
        ("n=range(64,128,0)", "can't read n="),
        *(
            (words.format("~no_such_user"), "unknown user")
            for words in ("out={}/a", "+sweep={}.yaml", "plugins=[{}.py]", "signals=[{}.csv]", "show {}")
        ),
        *(
            (f"{words} --out ~no_such_user", "unknown user")
            for words in ("merge a b", "report a", "reproduce")
        ),
        ("shwo", "Did you mean 'show'"),
        ("--multirun reps=2", "--multirun"),
        ("methods=[peel_c5]", "unknown method 'peel_c5' in methods. Did you mean 'peel_c"),
        ("methods=[{name:peel,facter:3}]", "Did you mean 'factor'"),
        ("methods=[{name:peel,factor:-1}]", "factor"),
        ("methods=[{name:peel,factor:[]}]", "empty list"),
        ("methods=[{label:x}]", "no 'name'"),
        ("methods=[]", "methods is empty"),
        ("methods=[sure,,universal]", "no empty item"),
        ("methods=[sure,'']", "empty item"),
        ("methods=[sure,sure]", "'sure' is repeated"),
        ("signals=[dopler]", "Did you mean 'doppler'"),
        ("signals=[camera] n=1024", "512"),
        ("metrics=[nothing]", "unknown metric"),
        ("wavelet=sym88", "Did you mean 'sym8'"),
        ("wavelet=morl", "unknown wavelet"),
        ("rule=sotf", "Did you mean 'soft'"),
        ("noise_domain=frequency", "time, wavelet"),
        ("noise_shape=0", "from 0.05 to 20"),
        ("noise_shape=[1,1.0]", "repeated"),
        ("snr_db=nan", "snr_db must be a number"),
        ("noise_ar=1", "noise_ar must be"),
        ("n=100.5", "whole number"),
        ("n=1e12", "67,108,864"),
        ("n=16", "level=5 is too deep"),
        ("level=0", "level must be"),
        ("reps=0", "reps must be"),
        ("reps=true", "reps must be"),
        ("reps=1e7 snr_db=range(0,100)", "the limit is 10,000,000,000"),
        ("seed=-1", "seed must be"),
        ("seed=${nothing}", "can't resolve seed"),
        ("precision=0", "above 0"),
        ("overwrite=maybe", "true or false"),
        ("workers=0", "workers must be"),
        ("cluster=inline workers=4", "no effect"),
        ("cluster=inline timeout=1", "timeout can't be kept"),
        ("cluster=lokal", "Did you mean 'local'"),
        ("cluster.address=tcp://127.0.0.1:1", "unknown key 'cluster.address' in cluster=local"),
        ("cluster=remote", "cluster.address"),
        ("plugins=[missing.py]", "does not exist"),
        ("plugins=[no_such_module]", "No module named"),
        ("show nothing.zarr", "does not exist"),
        ("merge a.zarr", "--out"),
    ],
)
def test_bad_input_is_refused_in_a_line_before_any_work(command, folder, words, message):
    result = command(*words.split())
    assert (result.status, result.out) == (2, "")
    assert result.err.startswith("error: ")
    assert message in result.err
    assert result.err.count("\n") == 1
    assert not list(folder.iterdir())


@pytest.mark.parametrize("words", [["--help"], ["+sweep=paper", "rep=3"]])
def test_help_and_a_misspelt_key_load_no_heavy_library(folder, words):
    run = subprocess.run([sys.executable, "-X", "importtime", "-m", "harness", *words], capture_output=True)
    loaded = {line.rpartition("|")[2].strip() for line in run.stderr.decode().splitlines()}
    assert "harness.cli.main" in loaded
    assert not {"numpy", "xarray", "distributed", "hydra"} & loaded


def test_the_wheel_runs_among_a_users_own_methods_signals_and_conf(folder, write, spawn):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(folder / "dist")]
    subprocess.run(build, cwd=Path(__file__).parents[2], check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("dist/*.whl"))).extractall(folder / "site")
    write("work/signals/__init__.py", "GAIN = 3.0")
    write("work/conf/config.yaml", "reps: [")
    write(
        "work/methods.py",
        """
        import harness
        from signals import GAIN

        assert "site" in harness.__file__

        @harness.register_denoiser("mine")
        def mine(noisy):
            return noisy * GAIN / 3
        """,
    )
    words = ("+sweep=quick", "plugins=[methods.py]", "methods=[mine]", "workers=1", "report=false")
    run = spawn("-m", "harness", *words, cwd=folder / "work", env={"PYTHONPATH": os.fspath(folder / "site")})
    assert run.wait(200) == 0, run.output()
    assert harness.open_cube("work/outputs/quick.zarr").snr_out.values == pytest.approx(3.0)


def test_importing_beside_a_users_methods_file_names_it(write, spawn):
    path = write("methods.py", "")
    script = spawn("-c", "import harness")
    assert script.wait(60) == 1
    assert f"{path} hides" in script.output()
