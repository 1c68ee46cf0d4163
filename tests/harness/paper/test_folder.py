from pathlib import Path

import pytest

from harness import InputError, RunError
from harness.paper.folder import LEDGER, Folder

FILES = {"a.png": b"a", "b.pdf": b"b"}


@pytest.fixture
def written(tmp_path):
    Folder(tmp_path, FILES).write(FILES, "first")
    return tmp_path


def test_files_are_current_only_if_all_there_and_from_the_same_source(written):
    assert Folder(written, FILES).is_current("first")
    assert not Folder(written, FILES).is_current("second")
    (written / "a.png").unlink()
    assert not Folder(written, FILES).is_current("first")


@pytest.mark.parametrize("name", ["a.png", LEDGER])
def test_a_file_that_was_changed_is_kept(written, name):
    (written / name).write_text("mine")
    with pytest.raises(InputError, match=name):
        Folder(written, FILES)
    assert (written / name).read_text() == "mine"


def test_a_file_that_appears_during_the_work_is_kept(tmp_path):
    folder = Folder(tmp_path, FILES)
    (tmp_path / "b.pdf").write_text("mine")
    with pytest.raises(InputError, match=r"b\.pdf"):
        folder.write(FILES, "first")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_write_that_was_cut_off_can_be_repeated(written, monkeypatch):
    replace, new = Path.replace, {"a.png": b"A", "b.pdf": b"B"}

    def disk_full(self, target):
        if target.name == "b.pdf":
            raise OSError(28, "No space left on device")
        return replace(self, target)

    with monkeypatch.context() as patch, pytest.raises(RunError, match="No space"):
        patch.setattr(Path, "replace", disk_full)
        Folder(written, FILES).write(new, "second")
    folder = Folder(written, FILES)
    assert not folder.is_current("first") and not folder.is_current("second")
    folder.write(new, "second")
    assert {path.name: path.read_bytes() for path in written.iterdir() if path.name != LEDGER} == new
