"""The task that Dask runs. It loads on a worker with no peelbench, and can say so."""

from collections.abc import Callable
from typing import Any


def portable_task() -> Callable[..., Any]:
    """Make the function that Dask runs on a worker.

    It is nested, so it is pickled with its code. Dask drops a worker that can't import a task's module.
    """

    def peelbench_block(wanted: str | None, action: str, arguments: Any, dask_worker: Any = None) -> Any:
        """The result of the function `action` of `worker`, or as text why this worker can't give it."""
        import os
        import sys

        if "harness" not in sys.modules and not os.path.isdir("harness"):  # noqa: PTH112
            sys.path[:] = [entry for entry in sys.path if os.path.realpath(entry) != os.path.realpath(".")]
        try:
            import harness
        except ImportError as error:
            return f"peelbench is not installed there ({error}). Install the client's version, {wanted}."
        try:
            from harness.execution.release import release

            found = release()
        except ImportError:
            found = getattr(harness, "__version__", "unknown")
        if wanted and found != wanted:
            return f"it has peelbench version {found}, and the client has {wanted}. Install the same on both."
        from distributed import get_worker

        from harness.execution import worker

        try:
            return getattr(worker, action)(dask_worker or get_worker(), *arguments)
        except (worker.SandboxError, OSError) as error:
            return str(error)

    return peelbench_block
