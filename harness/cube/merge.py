"""Joining cubes, from several machines say."""

import os
from collections.abc import Sequence

import xarray as xr

from harness.core.paths import user_path
from harness.cube.assembly import Assembly
from harness.cube.location import Location
from harness.cube.reading import open_cube
from harness.cube.storage import Stored
from harness.cube.stores import address_of
from harness.cube.union import Conflict, union
from harness.errors import InputError


def merge(
    cubes: Sequence[str | os.PathLike[str]], out: str | os.PathLike[str], overwrite: bool = False
) -> xr.Dataset:
    """Write a cube with the cells of several others, and open it.

    Conflicting settings, code or values are refused, and so is a damaged cube.

    Parameters
    ----------
    cubes
        The paths or URLs of two or more cubes, of any format.
    out
        The path of the new cube.
    overwrite
        Whether to replace a cube that is at `out`.

    Returns
    -------
    xarray.Dataset
        The new cube. Cells that none of the others had are pending.

    Examples
    --------
    >>> _ = harness.run("quick", methods=["sure"], out="first.zarr")
    >>> _ = harness.run("quick", methods=["universal"], out="second.zarr")
    >>> harness.merge(["first.zarr", "second.zarr"], "both.zarr").denoiser.values.tolist()
    ['sure', 'universal']
    """
    if isinstance(cubes, str | os.PathLike) or len(cubes) < 2:
        raise InputError("merge needs at least two cubes.")
    target = user_path(out)
    sources = [Stored(address_of(cube)) for cube in cubes]
    manifest = sources[0].manifest
    for source in sources[1:]:
        try:
            manifest, stale = union(manifest, source.manifest)
        except Conflict as conflict:
            raise InputError(
                f"can't merge: {conflict.key} is {conflict.new} in {source.address}, "
                f"and {conflict.old} in the cubes before it."
            ) from conflict
        for role, label in sorted(stale):
            raise InputError(f"can't merge: the {role} {label!r} has other code or data in {source.address}.")
    manifest.grid.check_size()
    with Location(target).locked() as location, location.writing():
        if (exists := location.holds_cube()) and not overwrite:
            raise InputError(f"{out} exists. Choose another, or replace it with --overwrite.")
        Assembly(manifest, sources, replaced=location.path if exists else None).build(location.staging)
        location.publish()
    return open_cube(out)
