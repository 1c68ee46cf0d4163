"""The whole flow, from a request to the files and a summary."""

import hashlib
import json
import logging
from importlib import metadata
from pathlib import Path
from typing import Any

import harness
import methods
import signals
from harness.paper.exhibits import FILES, PAGE, SCORECARD
from harness.paper.folder import Folder
from harness.paper.request import Request
from harness.paper.sweeps import Sweeps, gather

log = logging.getLogger(__name__)


def reproduce(request: Request) -> str:
    """Bring the folder up to date, and return the scorecard in brief."""
    folder = Folder(request.out, FILES)
    sweeps = gather(request)
    source = _source(request, sweeps)
    if folder.is_current(source):
        log.info("Nothing to compute: the figures and the page are up to date.")
    else:
        # Only here, since Matplotlib is slow to import.
        from harness.paper.evidence import measure
        from harness.paper.rendering import render

        log.info("Running the experiments on the theory, and drawing.")
        folder.write(render(request, measure(request, sweeps)), source)
    scorecard = json.loads((request.out / SCORECARD).read_bytes())
    return f"{brief(scorecard)}\n\nPage: {request.out / PAGE}"


def brief(scorecard: dict[str, Any]) -> str:
    lines = []
    for claim in scorecard["claims"]:
        lines.append(f"{claim['number']:>2}. {claim['verdict']}: {claim['claim']}")
        lines += [
            f"      {part['verdict']:<14}{part['passes']:>4}/{len(part['cases']):<4} {part['statement']}"
            for part in claim["parts"]
        ]
    if scorecard["reps"] != scorecard["paper_reps"]:
        lines.append(f"\nFrom {scorecard['reps']} repetitions, not the paper's {scorecard['paper_reps']}.")
    return "\n".join(lines)


def _source(request: Request, sweeps: Sweeps) -> str:
    """A digest of all that the files depend on: the settings, the scores and the code."""
    versions = [metadata.version(library) for library in ("numpy", "scipy", "matplotlib")]
    digest = hashlib.sha256(repr((request.reps, request.seed, versions)).encode())
    for cube in (sweeps.signals, sweeps.images, *sweeps.examples.values()):
        digest.update(cube.snr_out.values.tobytes() + cube.threshold.values.tobytes())
    for package in (harness, methods, signals):
        for path in sorted(Path(package.__path__[0]).rglob("*")):
            if path.suffix in (".py", ".html"):
                digest.update(path.read_bytes())
    return digest.hexdigest()
