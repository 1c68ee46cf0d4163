"""Finding all damage in a cube."""

from collections.abc import Iterable, Iterator

from harness.core.names import KEPT, Status
from harness.cube.estimates import estimate_names
from harness.cube.layout import RECORDINGS
from harness.cube.storage import Damage, Stored


def find_damage(stored: Stored) -> Iterator[Damage]:
    """Read every chunk once."""
    yield from stored.damaged_coordinates()
    yield from _damaged_samples(stored, (f"{RECORDINGS}/{key}" for key in sorted(stored.manifest.recordings)))
    grid = stored.manifest.grid
    for case in grid.cases():
        for reps in stored.spans(range(grid.reps)):
            try:
                block = stored.read(stored.names, case, reps)
            except Damage:
                found = {}
                for name in stored.names:
                    try:
                        stored.read([name], case, reps)
                    except Damage as damage:
                        found[damage.name] = damage
                yield from found.values()
            else:
                if KEPT in block:
                    kept = (block[KEPT] == 1) & (block["status"] == Status.OK)
                    names = estimate_names(kept, grid.block_labels, case, reps)
                    yield from _damaged_samples(stored, (name for _, name in names))


def _damaged_samples(stored: Stored, names: Iterable[str]) -> Iterator[Damage]:
    for name in names:
        try:
            stored.samples(name)
        except Damage as damage:
            yield damage
