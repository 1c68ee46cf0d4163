"""Users' recordings and images: reading them, choosing channels, and writing them back.

Every refusal is a `ValueError` that names the cause and the way out.
"""

from signals.files.contents import Channel, Contents
from signals.files.formats import is_readable, read, writer_for
from signals.files.options import ReadOptions

__all__ = ["Channel", "Contents", "ReadOptions", "is_readable", "read", "writer_for"]
