"""Replaying cells for the report. A plugin runs in a sandbox, since it may crash or hang."""

from collections.abc import Sequence
from dataclasses import replace

import xarray as xr

from harness.core.axes import axis_names, axis_of
from harness.core.grid import Block, Samples, Scores
from harness.core.names import Role
from harness.core.paths import anonymous
from harness.core.plan import Study
from harness.errors import InputError, RunError
from harness.evaluate.block import evaluate
from harness.evaluate.guard import Guard
from harness.execution.sandbox import Sandbox, SandboxError
from harness.plugins.shipping import pack
from harness.replay import Cell, block_of, changed_in, is_available, kept_estimate, mismatch, study_of
from methods import METHODS

_PLUGIN_SECONDS, _MOST_SECONDS = 1.5, 30.0
_NO_METHOD = ""
_IDENTITY = {
    "name": "identity",
    "item": "identity",
    "parameters": {},
    "fingerprint": f"revision {METHODS['identity'].revision}",
}
"""Stands in for a method where only the clean and the noisy samples are wanted."""


class Replays:
    """Gives the samples of any method in the `conditions`. `omitted` says why some can't be had."""

    def __init__(self, cube: xr.Dataset, conditions: Sequence[Cell]) -> None:
        self._cube = cube.assign_attrs(methods=cube.attrs["methods"] | {_NO_METHOD: _IDENTITY})
        self._conditions = conditions
        self._roles = {name: role for name in axis_names(cube.attrs) if (role := axis_of(cube[name]).role)}
        self._study: Study | None = None
        self._sandbox: Sandbox | None = None
        self.omitted: dict[tuple[str, str], str] = {}

    def omit(self, role: str, label: str, reason: str) -> None:
        self.omitted.setdefault((role, label), reason)

    def may_run(self, labels: Cell) -> bool:
        """Tell whether all that these labels name can be replayed, and note what can't."""
        for role, label in self._named(labels):
            if not is_available(role, self._cube.attrs[f"{role}s"][label]):
                self.omit(role, label, "from a plugin that is not loaded; see `report --plugin`")
        return not any(each in self.omitted for each in self._named(labels))

    def samples(self, cell: Cell, only_kept: bool = False) -> Samples | None:
        """Give a cell's samples. An estimate that the cube has kept needs no call, nor even its plugin."""
        if (estimate := kept_estimate(self._cube, cell)) is not None:
            inputs = self._replayed(cell | {"denoiser": _NO_METHOD})
            return inputs and inputs._replace(estimate=estimate)
        return None if only_kept or not self.may_run(cell) else self._replayed(cell)

    def _replayed(self, cell: Cell) -> Samples | None:
        try:
            study = self._study = self._study or self._whole_study()
            if not self.may_run(cell):
                return None
            scores = self._score(study, cell, block_of(self._cube, study, cell))
        except (InputError, RunError, SandboxError) as error:
            self.omit("method", cell["denoiser"], f"not replayed ({anonymous(str(error)).rstrip('.')})")
            return None
        for failure in scores.failures:
            self.omit(failure.role, failure.label, f"not replayed ({anonymous(failure.message)})")
        if scores.failures:
            return None
        if cell["denoiser"] != _NO_METHOD and mismatch(self._cube, cell, scores):
            self.omit("method", cell["denoiser"], "not shown, since its replay doesn't give its stored score")
            return None
        return next(iter(scores.samples.values()))

    def close(self) -> None:
        if self._sandbox:
            self._sandbox.close()

    def _named(self, labels: Cell) -> list[tuple[Role, str]]:
        return [(role, labels[name]) for name, role in self._roles.items() if name in labels]

    def _whole_study(self) -> Study:
        """One study holds all cells, so that one sandbox serves them."""
        methods = [_NO_METHOD, *self._cube["denoiser"].values.tolist()]
        cells = [each | {"denoiser": method, "rep": 0} for each in self._conditions for method in methods]
        records = self._cube.attrs
        loaded = [c for c in cells if all(is_available(r, records[f"{r}s"][x]) for r, x in self._named(c))]
        study = replace(study_of(self._cube, loaded), timeout=self._timeout())
        # Code that has changed would show an estimate that the cube's scores are not of.
        for variant in changed_in(self._cube, study):
            self.omit(
                variant.entry.role, variant.label, "not replayed (it has changed since the cube was made)"
            )
        return study

    def _timeout(self) -> float:
        """A method whose time is on record is given what it took in the run, with room to spare."""
        slowest = float(self._cube["seconds"].max()) if "seconds" in self._cube else 0.0
        return (
            min(_PLUGIN_SECONDS + 3 * slowest, max(_MOST_SECONDS, _PLUGIN_SECONDS))
            if slowest > 0
            else _PLUGIN_SECONDS
        )

    def _score(self, study: Study, cell: Cell, block: Block) -> Scores:
        if all(each.builtin for each in study.variants if (each.entry.role, each.label) in self._named(cell)):
            return evaluate(study, block, Guard())
        self._sandbox = self._sandbox or Sandbox(pack(study), study.timeout)
        return self._sandbox.score(block)
