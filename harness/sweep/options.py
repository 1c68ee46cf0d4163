"""Parameters of methods that the harness itself serves."""

from harness.sweep import values
from methods import RULES

OPTIONS = {
    "rule": (("threshold",), lambda value: values.choice("rule", value, RULES)),
}
"""For each, the kinds of method that take it, and its check."""
