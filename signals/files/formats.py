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
    """Tell whether a file's name is that of a format which `read` knows. The file is not opened.

    Parameters
    ----------
    path
        A file, which need not exist, or the bare name of a WFDB record whose header does.

    Returns
    -------
    bool
        True if the extension is known, in any letter case.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> is_readable(Path("night.EDF")), is_readable(Path("notes.docx"))
    (True, False)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     Path(folder, "100.hea").touch()
    ...     is_readable(Path(folder, "100"))
    True
    """
    return _header_or(path).suffix.lower() in _READERS


def read(path: Path, options: ReadOptions | None = None) -> Contents:
    """Read a recording or an image, in the format that its extension names.

    Only files on this computer are read, so a path is never an address. No pickle is loaded.

    Parameters
    ----------
    path
        The file. A WFDB record goes by its header, its data file or its bare name.
    options
        Settles what the file leaves open. By default the reader decides.

    Returns
    -------
    Contents
        The channels, each with its role, unit and rate. Its `notes` name every guess that isn't sure.

    Raises
    ------
    ValueError
        If the file is missing, damaged, too large or ambiguous. The message names the cause.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "ecg.csv")
    ...     _ = path.write_text("time (ms),lead II (mV)\\n0,0.1\\n4,0.9\\n8,0.2\\n")
    ...     (lead,) = read(path).signals
    >>> lead.name, lead.unit, lead.rate, lead.values
    ('lead II', 'mV', 250.0, array([0.1, 0.9, 0.2]))
    """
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
    """Give the function that writes the format which a file's extension names.

    Parameters
    ----------
    path
        The file to write. Only its extension counts, so a wrong one is refused before any work is done.

    Returns
    -------
    callable
        `write(path, contents)`. It replaces a file that exists, and adds to `contents.notes` whatever the
        format can't hold.

    Raises
    ------
    ValueError
        If no format with that extension can be written.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import numpy as np
    >>> from signals.files import Channel, Contents
    >>> contents = Contents([Channel("force", np.array([1.5, 2.5]), unit="N", rate=10)])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "force.csv")
    ...     writer_for(path)(path, contents)
    ...     print(path.read_text(), end="")
    time (s),force (N)
    0.0,1.5
    0.1,2.5
    """
    if path.suffix.lower() not in _WRITERS:
        raise ValueError(f"its extension must be one of {', '.join(_WRITERS)}")
    return import_module(f"signals.files.{_WRITERS[path.suffix.lower()]}").write


def _is_ours(error: Exception) -> bool:
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    return bool(frame.f_globals["__name__"].startswith("signals."))


def _header_or(path: Path) -> Path:
    """Give the header of the WFDB record that a data file or a bare name stands for, or else the path."""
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
