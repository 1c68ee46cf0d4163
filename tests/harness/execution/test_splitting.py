"""Cutting the work, with workers that are only simulated: each call takes a stated time."""

import heapq
import itertools
import time
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

import harness
from harness import study
from harness.config.compose import compose
from harness.config.planning import plan
from harness.core.grid import Block
from harness.cube.writer import CubeWriter
from harness.evaluate.results import Results
from harness.execution import progress
from harness.execution.backlog import Backlog
from harness.execution.costs import Stopwatch
from harness.execution.sandbox import BUDGET

GRIDS = {
    "repetitions": ([5.0], 1, 320),
    "signals": ([5.0], 320, 1),
    "methods": ([1.0, 2.0, 3.0, 4.0] * 80, 1, 1),
    "one slow method": ([0.005, 0.005, 5.0, 0.005], 4, 40),
    "short calls": ([0.05], 4, 500),
}


def simulate(sweep, seconds, workers, clock):
    """Give how often each cell was computed. As in a sandbox, a block stops when its budget is spent."""
    calls, flying, order = np.zeros((*sweep.grid.block_shape, sweep.grid.reps), int), [], itertools.count()
    shown = progress.Progress()
    with CubeWriter.open(sweep) as cube:
        backlog = Backlog(sweep, cube, shown)
        while flying or backlog.has_work():
            while len(flying) < workers and (piece := backlog.take(workers)):
                results, spent = Results(sweep.study, piece.block), np.zeros(len(seconds))
                for *rest, method in np.argwhere(np.moveaxis(results.missing, 0, -1)):
                    if spent.sum() <= BUDGET:
                        results.status[method, *rest] = 1
                        spent[method] += seconds[method]
                scores = replace(results.scores(), spent=spent)
                calls[..., piece.block.reps] += scores.status
                heapq.heappush(flying, (clock[0] + spent.sum(), next(order), scores))
            clock[0], _, scores = heapq.heappop(flying)
            backlog.settle(scores)
    return calls


@pytest.mark.parametrize("workers", [16, 32])
@pytest.mark.parametrize("grid", GRIDS)
def test_each_cell_is_computed_once_and_the_workers_stay_busy(folder, monkeypatch, grid, workers):
    seconds, signals, reps = GRIDS[grid]
    settings = {
        "methods": [{"name": "sure", "label": f"m{k}"} for k in range(len(seconds))],
        "signals": [{"name": "blocks", "label": f"s{k}"} for k in range(signals)],
    }
    sweep = plan(compose(None, settings | {"n": 64, "level": 2, "reps": reps, "cluster": "inline"}))
    clock = [0.0]
    monkeypatch.setattr(progress, "time", type("Clock", (), {"monotonic": staticmethod(lambda: clock[0])}))
    assert (simulate(sweep, seconds, workers, clock) == 1).all()
    assert sum(seconds) * signals * reps / (workers * clock[0]) >= 0.9


def test_blocks_that_run_out_of_time_give_the_same_cube(small_run, example, monkeypatch):
    settings = {
        "methods": ["median", "sure", "wiener"],
        "metrics": "max_error",
        "plugins": example,
        "reps": 3,
    }
    whole = small_run("whole.zarr", **settings)
    monkeypatch.setattr(study, "BUDGET", 0.0)
    xr.testing.assert_identical(small_run(**settings), whole)


def test_a_plugins_setup_is_no_part_of_its_cost(folder, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: clock[0])

    def wait(seconds):
        clock[0] += seconds

    harness.register_denoiser("net", setup=lambda: wait(100))(lambda noisy, model: wait(1) or noisy)
    sweep = plan(compose(None, {"methods": "net", "signals": "blocks", "n": 64, "level": 2, "reps": 3}))
    block = Block(next(sweep.grid.cases()), range(3), np.ones((*sweep.grid.block_shape, 3), bool))
    assert Stopwatch().score(sweep.study, block).spent.tolist() == [block.missing.size]
