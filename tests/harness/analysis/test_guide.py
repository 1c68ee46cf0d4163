import re
import shlex
from pathlib import Path

import matplotlib.pyplot as plt

from harness.cli.main import main

GUIDE = (Path(__file__).parents[3] / "docs" / "querying.md").read_text("utf-8")


def test_the_examples_run_and_print_what_the_guide_shows(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names, compared = {}, 0
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", GUIDE, re.DOTALL | re.MULTILINE):
        printed = capsys.readouterr().out
        if language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.splitlines():
                assert main(shlex.split(line, comments=True)[3:]) == 0
        else:
            assert printed == code
            compared += 1
    plt.close("all")
    assert compared and (tmp_path / "curves.pdf").stat().st_size
