"""Room for a local cluster's sockets and pipes, which are all in the client's process."""

import sys

from harness.errors import InputError

_PER_WORKER = 16
_RESERVE = 64


def allow_open_files(workers: int) -> None:
    """Raise this process's limit if need be. It is often as low as 256 or 1024."""
    if sys.platform == "win32" or not workers:
        return
    import resource

    needed = _RESERVE + _PER_WORKER * workers
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY or soft >= needed:
        return
    if hard != resource.RLIM_INFINITY and hard < needed:
        raise InputError(
            f"workers={workers} needs {needed:,} open files, and the limit is {hard:,}. "
            "Use fewer workers, or raise `ulimit -n`."
        )
    resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))
