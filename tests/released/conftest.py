import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def observe():
    """The functions of `pins/observe.py`, which also described the release."""
    return SimpleNamespace(**runpy.run_path(str(Path(__file__).parent / "pins" / "observe.py")))
