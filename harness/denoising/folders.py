"""Many files through one method, in parallel. A bad file stops no other."""

import logging
import multiprocessing
import os
import signal
import warnings
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from harness.config.file_items import list_folder
from harness.core.paths import user_path
from harness.core.values import refusing
from harness.denoising.files import Job, denoise_file
from harness.denoising.recipe import Recipe
from harness.errors import InputError, RunError, describe
from signals import files
from signals.files.formats import writable_suffix

_BYTES_PER_WORKER = 2**18
"""A worker takes about as long to start as so much input takes to denoise."""
log = logging.getLogger(__name__)


class Outcome(NamedTuple):
    """What became of one job. `error` is empty if its file was written, and `read` says how it was read."""

    job: Job
    warnings: list[str]
    error: str = ""
    read: str = ""


def plan_jobs(sources: list[str], template: Job, suffix: str | None) -> list[Job]:
    """Make a job for each file. It keeps its path below its folder, in the folder `template.target`."""
    folder = template.target
    if folder.is_file() or (not folder.is_dir() and files.is_readable(folder)):
        raise InputError(
            f"several files need a folder as OUT, and {folder} names a file. --to sets the format."
        )
    if template.figure:
        raise InputError("--plot draws one file. Give it with a single IN.")
    if suffix:
        with refusing(f"can't write --to {suffix}"):
            files.writer_for(Path(f"file.{suffix.lstrip('.')}"))
    found: dict[Path, Path] = {}
    for source in sources:
        if listed := list_folder("signal", source):
            found |= {user_path(listed.path) / name: Path(name) for name in listed.files}
        else:
            found[user_path(source)] = Path(user_path(source).name)
    # What an earlier run wrote below the input's folder is no input.
    fresh = {
        path: name for path, name in found.items() if not path.resolve().is_relative_to(folder.resolve())
    }
    jobs = []
    for path, name in (fresh or found).items():
        if ".." in name.parts:
            raise InputError(f"the pattern leads up through '..' to {path}. Start it from a higher folder.")
        target = name.with_suffix(f".{suffix.lstrip('.')}" if suffix else writable_suffix(path))
        jobs.append(replace(template, source=path, target=folder / target))
    target, count = Counter(job.target for job in jobs).most_common(1)[0]
    if count > 1:
        first, second, *_ = (job.source for job in jobs if job.target == target)
        raise InputError(f"{first} and {second} would both be written to {target}. Denoise them apart.")
    return jobs


def denoise_files(jobs: list[Job], make_recipe: Callable[[], Recipe], workers: int | None) -> list[Outcome]:
    """Run the jobs, and show each one's warnings and error. Each worker calls `make_recipe` once."""
    if workers is None:
        size = sum(job.source.stat().st_size for job in jobs if job.source.is_file())
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        # Windows can wait for 61 processes at most.
        workers = min(cores, 61, 1 + size // _BYTES_PER_WORKER)
    if (workers := min(workers, len(jobs))) > 1:
        running = _in_parallel(jobs, make_recipe, workers)
    else:
        recipe = _quietly(make_recipe)
        running = (_attempt(job, recipe) for job in jobs)
    outcomes = []
    for outcome in tqdm(running, total=len(jobs), unit="file", dynamic_ncols=True):
        outcomes.append(outcome)
        if outcome.warnings or outcome.error:
            with tqdm.external_write_mode():
                for warning in outcome.warnings:
                    log.warning("warning: %s: %s.", outcome.job.source, warning)
                if outcome.error:
                    log.error("error: %s", outcome.error)
    return outcomes


def _in_parallel(jobs: list[Job], make_recipe: Callable[[], Recipe], workers: int) -> Iterator[Outcome]:
    """Run the jobs in a pool. If a worker dies, those that had begun run again, one at a time."""
    while jobs:
        done = set()
        for outcome in _in_pool(jobs, make_recipe, workers):
            done.add(outcome.job.source)
            yield outcome
        jobs = [job for job in jobs if job.source not in done]
        for job in jobs[:workers]:
            died = Outcome(
                job, [], f"can't denoise {job.source}: its process died, perhaps for lack of memory."
            )
            yield from list(_in_pool([job], make_recipe, 1)) or [died]
        jobs = jobs[workers:]


def _in_pool(jobs: list[Job], make_recipe: Callable[[], Recipe], workers: int) -> Iterator[Outcome]:
    """Give the outcomes of the jobs that finish."""
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _start_worker, (make_recipe,))
    try:
        for future in as_completed([pool.submit(_in_worker, job) for job in jobs]):
            if not isinstance(future.exception(), BrokenProcessPool):
                yield future.result()
    except BrokenProcessPool:
        return
    finally:
        pool.shutdown(cancel_futures=True)


_recipe_of_worker: list[Recipe] = []


def _start_worker(make_recipe: Callable[[], Recipe]) -> None:
    # On Ctrl-C a worker finishes its file, and the main process ends it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _recipe_of_worker.append(_quietly(make_recipe))


def _in_worker(job: Job) -> Outcome:
    return _attempt(job, _recipe_of_worker[0])


def _quietly(make_recipe: Callable[[], Recipe]) -> Recipe:
    """Make the recipe without its warnings, which the caller has shown already."""
    with warnings.catch_warnings(action="ignore"):
        return make_recipe()


def _attempt(job: Job, recipe: Recipe) -> Outcome:
    try:
        report = denoise_file(job, recipe)
        return Outcome(job, report.warnings, read=report.read)
    except (InputError, RunError) as error:
        named = str(job.source) in str(error)
        return Outcome(job, [], str(error) if named else f"{job.source}: {error}")
    except Exception as error:
        return Outcome(job, [], f"can't denoise {job.source}: {describe(error)}")
