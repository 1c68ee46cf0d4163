"""The bytes of a text file as text, whichever program saved it."""

import codecs
import re

GUESSED = "cp1252"
"""What a file is taken to be if it has no mark and is not Unicode."""

LENIENT = "peelbench.windows"
"""An error handler under which every byte has a character, so text in any code page can be written back."""

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_STRAY_RUN = re.compile(r"[\udc80-\udcff][^\0-\x7f]|[^\0-\x7f][\udc80-\udcff]")
_CONTROL = re.compile("[\0-\x08\x0e-\x1a\x1c-\x1f]")


def decode(data: bytes, encoding: str | None = None) -> str:
    """Decode a text file, in the given encoding or a guessed one, and unify its line ends."""
    name = encoding or find_encoding(data)
    try:
        text = data.decode(name, "strict" if encoding else LENIENT)
    except LookupError as error:
        raise ValueError(f"{encoding!r} is no known encoding; try utf-8, utf-16, cp1251 or gbk") from error
    except UnicodeError as error:
        raise ValueError(f"it is not in the encoding {name}") from error
    # Loggers pad their files with NUL, DOS ends them with Ctrl-Z, and joined files have marks inside.
    text = text.rstrip("\0\x1a").replace("\ufeff", "")
    head = text[:8192]
    if (data and not text and not data.strip(b"\0")) or len(_CONTROL.findall(head)) > 2 + len(head) / 16:
        raise ValueError("it is not a text file")
    # Python's csv module on Windows ends lines with \r\r\n.
    return text.replace("\0", " ").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def find_encoding(data: bytes) -> str:
    """Guess an encoding from a byte-order mark, from NUL bytes, or from whether the bytes are UTF-8."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if data.isascii():
        return "utf-8"
    # UTF-8 may have a few letters pasted in from a code page. In other scripts, such bytes come in runs.
    text = data.decode("utf-8", "surrogateescape")
    stray = len(text) - len(data.decode("utf-8", "ignore"))
    valid = len(text) - len(text.encode("ascii", "ignore")) - stray
    return GUESSED if stray and (stray > valid or _STRAY_RUN.search(text)) else "utf-8"


def _as_windows(error: UnicodeError) -> tuple[str | bytes, int]:
    if isinstance(error, UnicodeDecodeError) and not error.encoding.startswith(("utf-16", "utf-32")):
        byte = error.object[error.start : error.start + 1]
        return byte.decode(GUESSED, "ignore") or byte.decode("latin-1"), error.start + 1
    if isinstance(error, UnicodeEncodeError):
        return error.object[error.start : error.end].encode("latin-1", "replace"), error.end
    raise error


codecs.register_error(LENIENT, _as_windows)
