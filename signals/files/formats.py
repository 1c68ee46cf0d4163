"""From a file's extension to the module that reads or writes it."""

import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

from signals.files.contents import Contents
from signals.files.limits import MAX_BYTES, MAX_TEXT_BYTES
from signals.files.options import MEANINGS, ReadOptions

_WRITERS = {
    **dict.fromkeys((".csv", ".tsv", ".txt", ".dat", ".asc", ".tab", ".log", ".xy", ".xye"), "table"),
    **dict.fromkeys((".npy", ".npz"), "npy"),
    ".mat": "mat",
    **dict.fromkeys((".wav", ".flac"), "wav"),
    **dict.fromkeys((".edf", ".bdf"), "edf"),
    ".hea": "physionet",
    **dict.fromkeys((".png", ".jpg", ".jpeg", ".bmp"), "pictures"),
    **dict.fromkeys((".tif", ".tiff"), "tiff"),
}
_READERS = {
    **_WRITERS,
    **dict.fromkeys((".xlsx", ".xlsm"), "workbook"),
    **dict.fromkeys((".vhdr", ".set", ".fif"), "eeg"),
}
_STAND_INS = {"workbook": ".csv", "eeg": ".edf"}
_OPTIONS = {
    "table": MEANINGS.keys() - {"sheet"},
    "workbook": MEANINGS.keys() - {"delimiter", "encoding"},
    "npy": {"axis", "image"},
    "mat": {"axis", "image"},
}


def format_of(path: Path) -> str | None:
    """Name the family of formats that a file belongs to by its name, such as `table` or `edf`."""
    return _READERS.get(_header_or(path).suffix.lower())


def writable_suffix(path: Path) -> str:
    """Give the file's own extension, or, if its format is only read, that of the nearest one."""
    return _STAND_INS.get(format_of(path) or "", path.suffix)


def is_readable(path: Path) -> bool:
    """Whether the name is that of a format, or of a WFDB record."""
    return _header_or(path).suffix.lower() in _READERS


def read(path: Path, options: ReadOptions | None = None) -> Contents:
    """Only files on this computer are read: a path is never an address."""
    options = options or ReadOptions()
    try:
        path = _header_or(path)
        module = _check(path, options)
        contents: Contents = import_module(f"signals.files.{module}").read(path, options)
    except OSError as error:
        missing = f" ({Path(error.filename).name})" if error.filename and error.filename != str(path) else ""
        raise ValueError(f"{error.strerror or error}{missing}") from error
    except Exception as error:
        if type(error) is ValueError and _is_ours(error):
            raise
        # Each library has its own errors for a damaged file, and lets others slip through.
        detail = getattr(error, "error_string", None) or " ".join(str(error).split()) or type(error).__name__
        raise ValueError(f"it is damaged, or is no {path.suffix} file ({detail.rstrip('.')})") from error
    if not contents.signals:
        raise ValueError("it has no signal, only times, markers or text")
    if not all(channel.values.size for channel in contents.signals):
        raise ValueError("it has no samples")
    for channel in contents.signals if options.unit is not None else ():
        channel.unit = options.unit or ""
    return contents


def writer_for(path: Path) -> Callable[[Path, Contents], None]:
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"its extension must be one of {', '.join(_WRITERS)}")
    return import_module(f"signals.files.{_WRITERS[path.suffix.lower()]}").write


def _is_ours(error: Exception) -> bool:
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return bool(frame.f_globals["__name__"].startswith("signals."))


def _header_or(path: Path) -> Path:
    """A WFDB record goes by its header, its data file or its bare name."""
    if not path.name:
        return path
    if path.suffix.lower() == ".dat":
        header = path.with_suffix(".hea")
    else:
        header = path if path.is_file() else path.with_name(f"{path.name}.hea")
    return header if header.is_file() else path


def _check(path: Path, options: ReadOptions) -> str:
    if not path.is_file():
        raise ValueError("it is not a file" if path.exists() else "there is no such file on this computer")
    module = _READERS.get(path.suffix.lower())
    if module is None:
        raise ValueError(f"its format is unknown. Save it as one of {', '.join(_READERS)}")
    size, limit = path.stat().st_size, MAX_TEXT_BYTES if module == "table" else MAX_BYTES
    if size > limit:
        raise ValueError(f"it has {size:,} bytes, and the limit is {limit // 2**20:,} MiB. Cut it into parts")
    if not size:
        raise ValueError("it is empty")
    for name in options.given():
        if name != "unit" and name not in _OPTIONS.get(module, ()):
            raise ValueError(f"the option {name} doesn't apply to a {path.suffix} file")
    return module
