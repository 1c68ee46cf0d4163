"""What tells two installations apart, so that client and workers are known to compute alike."""

import hashlib
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from harness.errors import RunError
from harness.startup import PACKAGES, ROOT
from harness.version import __version__


@cache
def release() -> str:
    """The version, and a hash of the source, which also tells checkouts between releases apart."""
    source = hashlib.sha256()
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (source {source.hexdigest()[:8]})"


def check_versions(versions: Mapping[str, Any]) -> Iterator[str]:
    """Refuse another Python, and describe other mismatches. `versions` is from `Client.get_versions`."""
    ours = versions["client"]["packages"]
    workers = {f"the worker {address}": each for address, each in versions["workers"].items()}
    for who, found in ({"the scheduler": versions["scheduler"]} | workers).items():
        theirs = found["packages"]
        here, there = (".".join(each["python"].split(".")[:2]) for each in (ours, theirs))
        if here != there:
            raise RunError(
                f"{who} runs Python {there}, and this client Python {here}. Code can't travel between "
                "the two, so use the same on both."
            )
        for package in ("distributed", "numpy") if who in workers else ("distributed",):
            if theirs.get(package) != ours.get(package):
                yield f"the cluster has {package} {theirs.get(package)}, and this client {ours.get(package)}."
