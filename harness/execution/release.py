"""What tells two installations apart, so that client and workers are known to compute alike."""

import hashlib
from functools import cache

from harness.startup import PACKAGES, ROOT
from harness.version import __version__


@cache
def release() -> str:
    """The version, and a hash of the source, which also tells checkouts between releases apart."""
    source = hashlib.sha256()
    for path in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        source.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (source {source.hexdigest()[:8]})"
