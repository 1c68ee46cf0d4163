"""`python -m harness`."""

import sys

from harness.cli.main import command

if __name__ == "__main__":
    sys.exit(command())
