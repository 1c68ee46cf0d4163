"""Joining cubes, from several machines say."""

import os
from collections.abc import Sequence

import xarray as xr

from harness.cube.assembly import assemble
from harness.cube.reading import open_cube
from harness.cube.site import Site
from harness.cube.storage import Stored
from harness.cube.union import Conflict, union
from harness.errors import InputError
from harness.paths import user_path
from harness.sweep.plan import check_size


def merge(
    cubes: Sequence[str | os.PathLike[str]], out: str | os.PathLike[str], overwrite: bool = False
) -> xr.Dataset:
    """Write a cube with the cells of all `cubes`. Conflicting settings, code or values are refused."""
    if isinstance(cubes, str | os.PathLike) or len(cubes) < 2:
        raise InputError("merge needs at least two cubes.")
    target = user_path(out)
    sources = [Stored(user_path(cube)) for cube in cubes]
    manifest = sources[0].manifest
    for source in sources[1:]:
        try:
            manifest, stale = union(manifest, source.manifest)
        except Conflict as conflict:
            raise InputError(
                f"can't merge: {conflict.key} is {conflict.new} in {source.path}, "
                f"and {conflict.old} in the cubes before it."
            ) from conflict
        for role, label in sorted(stale):
            raise InputError(f"can't merge: the {role} {label!r} has other code or data in {source.path}.")
    check_size(manifest.grid)
    with Site(target).locked() as site, site.writing():
        if site.holds_cube() and not overwrite:
            raise InputError(f"{out} exists. Choose another, or replace it with --overwrite.")
        assemble(site.staging, manifest, sources)
        site.publish()
    return open_cube(out)
