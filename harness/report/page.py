"""Putting the page together, and writing it."""

import os
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from harness.analysis import wording
from harness.analysis.groups import Groups
from harness.analysis.headline import TIME, default_across, default_metric, tuned_by_default
from harness.analysis.palette import style
from harness.analysis.paper_table import is_benchmark, paper_table
from harness.analysis.ranking import rank
from harness.analysis.scores import oracles
from harness.analysis.statistics import summary
from harness.core.axes import axis_names, axis_of
from harness.core.names import Status
from harness.core.paths import is_url, replacing, user_path
from harness.cube.overview import tally
from harness.cube.reading import open_cube
from harness.errors import InputError
from harness.report.command import command
from harness.report.findings import Findings
from harness.report.sample import Sampler

_ASSETS = Path(__file__).with_name("assets")
_SCRIPTS = ("common", "pictures", "curves", "winners", "sample")
_MARK = b'<meta name="generator" content="peelbench report">'
_HEAD_BYTES = 256


def write_report(cube_path: Path | str, out: Path | None = None, margin: float | None = None) -> Path:
    """Write the cube's report, by default beside it, and return its path.

    Only an earlier report is ever replaced, and in one step. Under `margin`, methods are equal in practice
    by the first metric.
    """
    cube = open_cube(cube_path)
    # The report of a cube at a URL goes into the current folder.
    cube_path = (
        Path(Path(str(cube_path).partition("?")[0]).name) if is_url(cube_path) else user_path(cube_path)
    )
    if cube_path.name in ("", ".."):
        cube_path = cube_path.resolve()
    name = cube_path.name.removesuffix(".zarr")
    out = cube_path.with_name(f"{name}.html") if out is None else user_path(out)
    target = Path(os.path.realpath(out))
    if target.is_relative_to(cube_path.resolve()):
        raise InputError(f"{out} is inside the cube. Choose another place with `report --out`.")
    try:
        _refuse_foreign(out)
        pieces = render(cube, name, margin)
        with replacing(target) as draft, draft.open("wb") as file:
            file.writelines(piece.encode(errors="backslashreplace") for piece in pieces)
    except OSError as error:
        raise InputError(f"can't write {out}: {error.strerror or error}.") from error
    return out


def render(cube: xr.Dataset, name: str, margin: float | None = None) -> Iterator[str]:
    """Give the page in pieces, since joining them would hold several copies of the charts' library."""
    judged, across, first = tuned_by_default(cube), default_across(cube), default_metric(cube)
    seconds = (
        summary(judged, TIME, ..., True, across)["mean"].compute().rename(TIME) if TIME in cube else None
    )
    findings = [
        Findings.of(judged, metric, across, margin if metric == first else None, seconds)
        for metric in dict.fromkeys([first, "snr_out", *cube.attrs["metrics"]])
    ]
    pooled = "signal" not in findings[0].conditions.dims
    sampler = (
        _sampler(cube, findings[0]) if pooled or first != "snr_out" else Sampler(cube, findings[0].conditions)
    )
    methods, charted = _methods(judged, findings[0]), findings[0].charted
    dims = [
        {"name": dim, "labels": charted[dim].values.tolist(), "whole": cube[dim].dtype.kind in "iu"}
        | axis_of(cube[dim]).attributes()
        for dim in charted["mean"].dims[1:]
    ]
    unit = Groups.of(cube, across).noun if across else None
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS), autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.get_template("page.html").generate(
        name=name,
        wording=wording,
        Status=Status,
        cube=cube.attrs,
        reps=cube.sizes["rep"],
        grid={
            wording.dimension_title(cube, axis): [
                wording.label_text(x) for x in np.ravel(cube[axis]).tolist()
            ]
            for axis in axis_names(cube.attrs)[1:]
        },
        tally=tally(cube),
        findings=findings,
        pooled=pooled,
        methods={method["label"]: method for method in methods},
        sampler=sampler,
        paper=paper_table(cube) if is_benchmark(cube) else None,
        command=command(cube.attrs["config"], f"outputs/{name}-again.zarr"),
        data={
            "methods": methods,
            "dims": dims,
            "signals": cube["signal"].values.tolist(),
            "unit": unit,
            "tunedBy": None if judged is cube else first,
            "metrics": [each.for_charts() for each in findings],
            "samples": sampler.samples,
        },
        style=(_ASSETS / "page.css").read_text("utf-8"),
        scripts=[_plotly(), *(_ASSETS / f"{part}.js" for part in _SCRIPTS)],
        text_of=_text_of,
    )


def _sampler(cube: xr.Dataset, findings: Findings) -> Sampler:
    """Start the sample with the signal on which the winner does worst against the runner-up."""
    signals = sorted(cube["signal"].values.tolist(), key=lambda each: each != findings.pictures["worst"])
    cube = cube.sel(signal=signals)
    return Sampler(cube, rank(cube).compute())


def _methods(cube: xr.Dataset, findings: Findings) -> list[dict[str, Any]]:
    """In the cube's order. The `key` that stands for a method on the map is its line in the verdict."""
    keys = {each.label: line for line, each in enumerate(findings.verdict.standings, 1)}
    known, methods = oracles(cube), []
    for label in cube["denoiser"].values.tolist():
        colour, (_, marker), (_, dash) = style(keys[label] - 1, label in known)
        look: dict[str, Any] = {"colour": colour, "marker": marker, "dash": dash}
        look["variants"] = list(cube.attrs["methods"][label].get("tuned", {}).get("variants", ()))
        methods.append({"label": label, "key": keys[label], "oracle": label in known, **look})
    return methods


def _text_of(path: Path) -> Iterator[str]:
    with path.open(encoding="utf-8") as file:
        yield from iter(lambda: file.read(2**16), "")


def _plotly() -> Path:
    """The library's JavaScript, found without the cost of importing its Python."""
    spec = find_spec("plotly")
    if not (spec and spec.origin):
        raise InputError("the report needs plotly. Install it with `pip install plotly`.")
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


def _refuse_foreign(out: Path) -> None:
    if not out.exists():
        return
    if out.is_file():
        with out.open("rb") as file:
            if _MARK in file.read(_HEAD_BYTES):
                return
    raise InputError(
        f"{out} exists and is not a peelbench report, so it is left alone. "
        "Choose another file with `report CUBE --out FILE`."
    )
