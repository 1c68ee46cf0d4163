"""The output folder. A ledger of checksums tells our files from a user's, and from ours once edited."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from pathlib import Path

from harness.core.paths import replacing
from harness.errors import InputError, RunError

LEDGER = ".peelbench-reproduce.json"


class Folder:
    """Raises InputError at once if writing `names` would replace anything that isn't ours."""

    def __init__(self, path: Path, names: Iterable[str]) -> None:
        self.path, self._names = path, list(names)
        self._source, self._checksums = "", dict[str, list[str]]()
        try:
            if path.exists() and not path.is_dir():
                raise InputError(f"{path} is not a folder. Choose another --out.")
            if any((place / "zarr.json").exists() for place in (path, *path.resolve().parents)):
                raise InputError(f"{path} is a cube, or inside one. Choose another --out.")
            self._read_ledger()
            self._refuse_foreign()
        except OSError as error:
            raise InputError(f"can't use {path}: {error.strerror}. Choose another --out.") from error

    def is_current(self, source: str) -> bool:
        """Whether every file is there, and was made from `source`."""
        return source == self._source and all(self._is_ours(name) for name in self._names)

    def write(self, files: Mapping[str, bytes], source: str) -> None:
        new = {name: [_checksum(content)] for name, content in files.items()}
        try:
            self._refuse_foreign()
            self.path.mkdir(parents=True, exist_ok=True)
            # Until the last file is in place, either version of each is ours.
            self._write_ledger("", {name: self._checksums.get(name, []) + new[name] for name in new})
            for name, content in files.items():
                self._replace(name, content)
            self._write_ledger(source, new)
        except OSError as error:
            raise RunError(f"can't write {self.path}: {error.strerror or error}.") from error

    def _refuse_foreign(self) -> None:
        for name in self._names:
            target = self.path / name
            if target.is_symlink() or (target.exists() and not self._is_ours(name)):
                raise self._foreign(name)

    def _is_ours(self, name: str) -> bool:
        target = self.path / name
        return target.is_file() and _checksum(target.read_bytes()) in self._checksums.get(name, [])

    def _foreign(self, name: str) -> InputError:
        return InputError(
            f"{self.path / name} was not written by reproduce, or has been changed, so it is left alone. "
            "Move it, or choose another --out."
        )

    def _read_ledger(self) -> None:
        if not (self.path / LEDGER).exists():
            return
        try:
            ledger = json.loads((self.path / LEDGER).read_bytes())
            self._source = ledger["source"]
            self._checksums = {name: list(sums) for name, sums in ledger["checksums"].items()}
        except (ValueError, KeyError, TypeError, AttributeError) as error:
            raise self._foreign(LEDGER) from error

    def _write_ledger(self, source: str, checksums: dict[str, list[str]]) -> None:
        self._replace(LEDGER, json.dumps({"source": source, "checksums": checksums}, indent=1).encode())
        self._source, self._checksums = source, checksums

    def _replace(self, name: str, content: bytes) -> None:
        with replacing(self.path / name) as draft:
            draft.write_bytes(content)


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
