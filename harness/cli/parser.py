"""An argument parser whose refusals read like all others."""

import argparse
from typing import NoReturn

from harness.errors import InputError


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str | None = None) -> None:
        super().__init__(f"python -m harness {command}".strip(), description=description, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")
