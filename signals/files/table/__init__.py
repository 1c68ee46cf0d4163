"""Text tables, as devices, spreadsheets and scripts write them."""

from signals.files.table.reading import read
from signals.files.table.writing import write

__all__ = ["read", "write"]
