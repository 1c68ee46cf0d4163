"""Finding all damage in a cube."""

from collections.abc import Iterator

from harness.cube.storage import Damage, Stored


def find_damage(stored: Stored) -> Iterator[Damage]:
    """Read every chunk once."""
    yield from stored.damaged_coordinates()
    for key in sorted(stored.manifest.recordings):
        try:
            stored.recording(key)
        except Damage as damage:
            yield damage
    grid = stored.manifest.grid
    for case in grid.cases():
        for reps in stored.spans(range(grid.reps)):
            try:
                stored.read(stored.names, case, reps)
            except Damage:
                found = {}
                for name in stored.names:
                    try:
                        stored.read([name], case, reps)
                    except Damage as damage:
                        found[damage.name] = damage
                yield from found.values()
