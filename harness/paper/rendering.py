"""The evidence as files: the figures, the scorecard and the page."""

import base64
import json
import re
from typing import Any

import jinja2
from markupsafe import Markup, escape

from harness.paper import denoising_figures, paper, theory_figures, verdicts
from harness.paper.evidence import Evidence, score
from harness.paper.exhibits import EXHIBITS, PAGE, SCORECARD
from harness.paper.figure_style import encode, house_style
from harness.paper.request import Request
from harness.version import __version__

_PAINTERS = {
    "table1": theory_figures.table_1,
    "figure1": theory_figures.figure_1,
    "figure2": theory_figures.figure_2,
    "figure3": theory_figures.figure_3,
    "figure4": denoising_figures.figure_4,
    "figure5": denoising_figures.figure_5,
    "figure6": denoising_figures.figure_6,
    "figure7": denoising_figures.figure_7,
    "convergence": theory_figures.convergence,
    "collapse": theory_figures.collapse,
}


def render(request: Request, evidence: Evidence) -> dict[str, bytes]:
    """The content of each file, by name."""
    with house_style():
        files = {
            f"{name}.{kind}": content
            for name, paint in _PAINTERS.items()
            for kind, content in encode(paint(evidence)).items()
        }
    scorecard = {
        "peelbench": __version__,
        "reps": request.reps,
        "paper_reps": paper.REPS,
        "seed": request.seed,
        "rule": verdicts.RULE,
        "claims": [claim.record() for claim in score(evidence)],
    }
    return files | {
        SCORECARD: json.dumps(scorecard, indent=1, ensure_ascii=False, allow_nan=False).encode(),
        PAGE: page(scorecard, files).encode(),
    }


def page(scorecard: dict[str, Any], files: dict[str, bytes]) -> str:
    """The pictures are inside the page, so that it can be sent alone."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("harness.paper", "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["typeset"] = _typeset
    pictures = {e.name: base64.b64encode(files[f"{e.name}.png"]).decode() for e in EXHIBITS}
    return environment.get_template("page.html").render(scorecard, exhibits=EXHIBITS, pictures=pictures)


def _typeset(text: str) -> Markup:
    """Escaped text, with F_c and N^(−α) set as subscript and superscript."""
    lowered = re.sub(r"\b([FT])_([a-z]+)", r"\1<sub>\2</sub>", str(escape(text)))
    return Markup(re.sub(r"\^\(([^()]+)\)", r"<sup>\1</sup>", lowered))
