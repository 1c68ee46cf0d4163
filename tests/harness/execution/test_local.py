"""The default cluster: its dashboard, and its processes."""

import os
import re
import urllib.request

import psutil
import pytest

import harness
from harness.execution.parent import head_start

WAITING = """
import os, time, harness

@harness.register_denoiser("waiting")
def waiting(noisy):
    while not os.path.exists("go"):
        time.sleep(0.05)
    return noisy
"""
NAMING = """
import os, time, harness

@harness.register_metric("process")
def process(clean, estimate):
    open(f"pid-{os.getpid()}", "w").close()
    while sum(name.startswith("pid-") for name in os.listdir()) < 2:
        time.sleep(0.05)
    return os.getpid()
"""
SMALL = {"signals": "blocks", "n": 64, "level": 2, "reps": 1}


def test_the_dashboard_answers_at_the_printed_address(write, spawn, wait_for):
    write("waiting.py", WAITING)
    words = [f"{key}={value}" for key, value in SMALL.items()]
    run = spawn("-m", "harness", "methods=waiting", "plugins=waiting.py", "report=false", *words)
    address = wait_for(lambda: re.search(r"(http://127\.0\.0\.1:\d+)/status\n", run.output()))[1]
    visit = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    for page in ("/status", "/workers", "/"):
        with visit(address + page, timeout=60) as answer:
            assert "Bokeh.embed" in answer.read().decode()
    write("go", "")
    assert run.wait(120) == 0


def test_each_worker_computes_in_a_process_of_its_own(write):
    plugin, before = write("naming.py", NAMING), psutil.Process().children()
    settings = {"methods": "universal", "metrics": "process", "noise_shape": [1, 2], "timeout": 60}
    cube = harness.run(out="cube.zarr", plugins=str(plugin), workers=2, **SMALL | settings)
    processes = set(cube["process"].values.ravel().astype(int).tolist())
    assert len(processes - {os.getpid()}) == 2
    assert set(psutil.Process().children()) <= set(before)


def test_children_that_found_no_work_are_ended():
    before = set(psutil.Process().children())
    with pytest.raises(KeyboardInterrupt), head_start(2):
        started = set(psutil.Process().children()) - before
        raise KeyboardInterrupt
    assert len(started) == 2
    assert not any(child.is_running() for child in started)


@pytest.mark.skipif(os.name != "posix", reason="needs resource limits")
@pytest.mark.parametrize(("hard", "status", "words"), [(1024, 0, "Cube:"), (64, 2, "ulimit -n")])
def test_a_low_limit_on_open_files_is_raised_or_named(spawn, hard, status, words):
    import resource

    limit = lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, hard))  # noqa: E731
    settings = [f"{key}={value}" for key, value in SMALL.items()]
    run = spawn("-m", "harness", "workers=8", "report=false", *settings, preexec_fn=limit)
    assert run.wait(120) == status
    assert words in run.output()
    assert "Traceback" not in run.output()
