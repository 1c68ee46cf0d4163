"""The Zarr stores behind a cube, and telling a cube of ours from anything else."""

import json
from pathlib import Path
from typing import Any

import zarr
from zarr.abc.store import Store
from zarr.storage import FsspecStore, LocalStore, WrapperStore

from harness.core.names import ROLES
from harness.core.paths import is_url, patiently, replacing, user_path
from harness.cube.layout import PROVENANCE
from harness.cube.manifest import FORMAT_VERSION
from harness.errors import InputError, describe

Address = Path | str
"""A path on this computer, or a URL."""


class MissingChunk(Exception):
    """A chunk that must exist does not. Zarr itself would silently read it as its fill value."""


class PatientStore(LocalStore):
    """A store that reads again when Windows denies access to a file because it is being replaced."""

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        try:
            return await super().get(key, prototype, byte_range)
        except PermissionError:
            patiently(lambda: (self.root / key).open("rb").close())
            return await super().get(key, prototype, byte_range)


class DurableStore(PatientStore):
    """A store that syncs each file before renaming it into place, which Zarr's own does not."""

    async def set(self, key: str, value: Any) -> None:
        self.put(key, value.as_buffer_like())

    def put(self, key: str, content: Any) -> None:
        """Write some bytes as a file of the store, from any thread."""
        with replacing(self.root / key) as draft:
            draft.write_bytes(content)


class StrictStore(WrapperStore[Store]):
    """Raises `MissingChunk` for a chunk that is not there."""

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        value = await super().get(key, prototype, byte_range)
        if value is None and not key.endswith("zarr.json"):
            raise MissingChunk(key)
        return value


def address_of(given: Any) -> Address:
    return str(given).rstrip("/") if is_url(given) else user_path(given)


def store_at(address: Address) -> Store:
    """Open a store for reading. Given a path as text, Zarr would drop what follows a # or a ?."""
    if isinstance(address, Path):
        return PatientStore(address, read_only=True)
    return FsspecStore.from_url(address, read_only=True)


def is_cube(path: Path) -> bool:
    return bool(attributes_at(path))


def attributes_at(address: Address) -> dict[str, Any]:
    """Give the attributes of a cube of any format, or none if there is no cube.

    Format 2 has them in a group of their own too, since xarray's `to_zarr` clears those of the root.
    """
    root, own = group_attributes(address, ""), group_attributes(address, PROVENANCE)
    spare = own.get("attributes", {})
    attributes = spare | root
    # A dataset that was opened before the cube grew may have brought its older attributes back.
    attributes |= {key: spare[key] | attributes[key] for role in ROLES if (key := f"{role}s") in spare}
    versions = attributes.get("versions")
    ours = "format_version" in attributes and isinstance(versions, dict) and "peelbench" in versions
    return attributes if ours else {}


def cube_attributes(address: Address) -> dict[str, Any]:
    """Give the attributes of a cube that this release can read."""
    attributes = attributes_at(address)
    if not attributes:
        absent = isinstance(address, Path) and not address.exists()
        raise InputError(f"{address} does not exist." if absent else f"{address} is not a peelbench cube.")
    if attributes["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"{address} has format version {attributes['format_version']}, and this release of peelbench "
            f"reads versions 1 to {FORMAT_VERSION}. Upgrade peelbench."
        )
    return attributes


def group_attributes(address: Address, group: str) -> dict[str, Any]:
    """Read a group's attributes as they are now. There are none where it is missing or unreadable."""
    try:
        if isinstance(address, Path):
            return dict(json.loads(patiently((address / group / "zarr.json").read_bytes))["attributes"])
        opened = zarr.open_group(
            store_at(address), path=group, mode="r", zarr_format=3, use_consolidated=False
        )
        return dict(opened.attrs)
    except Exception as error:
        if isinstance(address, Path) or isinstance(error, FileNotFoundError):
            return {}
        # Each protocol has its own library, with its own errors.
        raise InputError(f"can't read {address} ({describe(error)}).") from error
