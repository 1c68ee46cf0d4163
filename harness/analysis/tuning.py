"""Choosing among a method's variants without looking at the group that is being scored."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from harness.analysis.chunks import Array
from harness.analysis.groups import Groups
from harness.analysis.scores import direction, with_dims
from harness.analysis.statistics import group_means, summary
from harness.analysis.wording import label_text, listed, units_of
from harness.errors import InputError

Record = dict[str, Any]


def families(cube: xr.Dataset) -> dict[str, list[str]]:
    """Give the label that each method will have once it is tuned, with the labels of its variants."""
    records = cube.attrs.get("methods", {})
    labels = cube["denoiser"].values.tolist() if "denoiser" in cube.dims else []
    bases: dict[str, list[str]] = {}
    for label in labels:
        if base := _base(label, records.get(label, {})):
            bases.setdefault(base, []).append(label)
    return {f"{base}(tuned)": variants for base, variants in bases.items() if len(variants) > 1}


def tune(cube: xr.Dataset, metric: str = "snr_out", across: str = "group") -> xr.Dataset:
    groups, sign, found = Groups.of(cube, across), direction(cube, metric), families(cube)
    if found and len(groups.names) < 2:
        raise InputError(
            f"tuning chooses for each {groups.noun} from the scores of the others, and there is only one. "
            "Add signals, or compare the variants as they are."
        )
    cube = with_dims(cube, "denoiser")
    labels = cube["denoiser"].values.tolist()
    if taken := found.keys() & set(labels):
        raise InputError(f"this cube has a method {min(taken)!r} already. Leave it out before you tune.")
    family_of = {variant: label for label, variants in found.items() for variant in variants}
    rows = list(dict.fromkeys(family_of.get(label, label) for label in labels))
    firsts = [labels.index(found.get(row, [row])[0]) for row in rows]
    sizes = {str(dim): size for dim, size in cube[metric].sizes.items() if dim not in ("denoiser", "rep")}
    conditions = [dim for dim in sizes if dim != groups.dim]
    sources = xr.Variable("denoiser", firsts).set_dims({"denoiser": len(rows), **sizes}).copy()
    optimism = xr.zeros_like(sources.isel({groups.dim: 0}, missing_dims="ignore"), float)
    records = dict(cube.attrs.get("methods", {}))
    cells = summary(cube.sel(denoiser=list(family_of)), metric).compute() if found else xr.Dataset()
    for label, variants in found.items():
        own = cells.sel(denoiser=variants).transpose("denoiser", groups.dim, *conditions)
        merit = sign * group_means(own["mean"], groups).values
        choices, flattery = _choose(merit, groups.sums(own["failed"].values, 1))
        places = np.array([labels.index(variant) for variant in variants])
        sources[rows.index(label)] = xr.Variable((groups.dim, *conditions), places[choices[groups.codes]])
        optimism[rows.index(label)] = xr.Variable(conditions, flattery)
        members = {variant: records.pop(variant, {}) for variant in variants}
        known = flattery[np.isfinite(flattery)]
        records[label] = _record(members, choices[:, np.isfinite(flattery)])
        records[label]["tuned"] |= {
            "metric": metric,
            "units": units_of(cube[metric].attrs),
            "unit": groups.noun,
            "optimism": float(known.mean()) if known.size else 0.0,
        }
    moved = [name for name, each in cube.data_vars.items() if "denoiser" in each.dims and found]
    tuned = cube.drop_vars(moved).isel(denoiser=firsts)
    tuned = tuned.assign_coords(denoiser=("denoiser", np.array(rows, object), cube["denoiser"].attrs))
    tuned = tuned.assign({name: _taken(cube[name].variable, sources) for name in moved})
    if "blind" in cube.coords:
        blind = [bool(cube["blind"].sel(denoiser=found.get(row, [row])).all()) for row in rows]
        tuned = tuned.assign_coords(blind=("denoiser", blind, cube["blind"].attrs))
    if found or "chosen" not in cube:
        units = {key: value for key, value in cube[metric].attrs.items() if key == "units"}
        tuned["chosen"] = (sources.dims, np.array(labels, object)[sources.values])
        tuned["optimism"] = (optimism.dims, optimism.values, units)
    tuned.encoding = dict(cube.encoding)
    return tuned.assign_attrs(methods=records)


def untuned(cube: xr.Dataset, labels: Record) -> tuple[xr.Dataset, Record]:
    """Give a cube and labels with which a cell can be replayed: for a tuned method, as its chosen variant."""
    method = labels.get("denoiser", np.ravel(cube["denoiser"])[0] if cube["denoiser"].size == 1 else None)
    if not (tuning := _tunings(cube).get(str(method))):
        return cube, labels
    own = cube.sel(denoiser=[method]) if "denoiser" in cube.dims else cube
    try:
        variant = own["chosen"].sel({dim: labels[dim] for dim in labels.keys() & own["chosen"].dims}).item()
    except (KeyError, ValueError):
        raise InputError(f"give one of this cube's labels for each of {cube['chosen'].dims}.") from None
    own = own.assign_coords(
        denoiser=own["denoiser"].copy(data=np.full(own["denoiser"].shape, variant, object))
    )
    own.encoding = cube.encoding
    return own.assign_attrs(methods=tuning["variants"]), labels | {"denoiser": variant}


def edge_warnings(tuned: xr.Dataset) -> list[str]:
    """Name the methods that might do better with a value beyond those that were tried."""
    return [
        f"{label} took {edge['parameter']}={label_text(edge['value'])}, the {edge['end']} value tried, in "
        f"{max(edge['share'], 0.01):.0%} of its choices. A wider grid may do better."
        for label, tuning in _tunings(tuned).items()
        for edge in tuning["edges"]
    ]


def tuning_notes(tuned: xr.Dataset) -> list[str]:
    """Give `fairness`, and the warnings about edges in brief."""
    if len(edges := edge_warnings(tuned)) > 2:
        names = listed([label for label, each in _tunings(tuned).items() if each["edges"]])
        edges = [f"Some choices lie at the edge of the values tried, for {names}. `show --tune` lists them."]
    return [fairness(tuned), *edges]


def fairness(tuned: xr.Dataset) -> str:
    """Say how the tuned methods were tuned, and what tuning on all the data would have added."""
    if not (tunings := _tunings(tuned)):
        return ""
    most = max(tunings, key=lambda label: tunings[label]["optimism"])
    tuning = tunings[most]
    amount = f"{tuning['optimism']:.2g} {tuning['units']}".rstrip()
    flattery = f"flattered {most}{' most,' * (len(tunings) > 1)} by {amount}"
    flattery = flattery if tuning["optimism"] else "changed nothing"
    return (
        f"In each condition, a tuned method gives each {tuning['unit']} the variant with the best "
        f"{tuning['metric']} on the others. Choosing on all of them would have {flattery}."
    )


def _tunings(tuned: xr.Dataset) -> dict[str, Record]:
    records = tuned.attrs.get("methods", {})
    labels = np.ravel(tuned["denoiser"]).tolist()
    return {label: records[label]["tuned"] for label in labels if "tuned" in records.get(label, {})}


def _base(label: str, record: Record) -> str | None:
    """Find the name before the parameters in a variant's label. That of a chain lists its steps."""
    item = record.get("item")
    given = item.get("label") if isinstance(item, dict) else None
    if "tuned" in record:
        return None
    if not (parts := record.get("parts")):
        base = given or record.get("name") or label.partition("(")[0]
        return base if label.startswith(f"{base}(") else None
    if given:
        # The label that the user gave is followed by those of the steps that vary.
        before = [label[: label.index(step)] for part in parts if (step := f"({part['label']}") in label]
        return min(before, key=len, default=None)
    base = f"{record['name']}({', '.join(_base(part['label'], part) or part['label'] for part in parts)})"
    return base if base != label else None


def _settings(record: Record) -> Record:
    """Give a variant's parameters, or those of a chain's steps under names such as `tv.strength`."""
    if "parts" not in record:
        return dict(record.get("parameters", {}))
    return {
        f"{part['name']}.{key}": value for part in record["parts"] for key, value in _settings(part).items()
    }


def _choose(merit: Array, failed: Array) -> tuple[Array, Array]:
    """Pick a variant for each group and condition, and say what one pick on all groups would gain.

    The arrays are variants × groups × conditions. A variant that fails may have a fine mean on the rest,
    so the choice is among those that have scores for the most groups, and of those that failed least.
    """
    known = ~np.isnan(merit)
    parts = np.where(known, merit, 0), known.astype(float), failed

    def best(total: Array, count: Array, failures: Array) -> Array:
        return np.asarray(np.lexsort((-total, failures, -count), axis=0)[0])

    with np.errstate(invalid="ignore"):
        choices = best(*map(_sum_of_others, parts))
        on_all = best(*(part.sum(1, keepdims=True) for part in parts))
        fair, flattered = (np.take_along_axis(merit, each[None], 0)[0] for each in (choices, on_all))
        gain = np.where(fair == flattered, 0, flattered - fair)
        return choices, np.asarray(np.nansum(gain, 0) / (~np.isnan(gain)).sum(0))


def _sum_of_others(values: Array) -> Array:
    """Add the groups before and after each. The total less its own value would be NaN for an infinite one."""
    padded = np.pad(values, [(1, 1) if axis == 1 else (0, 0) for axis in range(values.ndim)])
    return np.asarray(padded.cumsum(1)[:, :-2] + padded[:, ::-1].cumsum(1)[:, ::-1][:, 2:])


def _record(variants: Mapping[str, Record], choices: Array) -> Record:
    """Keep what the variants have in common, and note the choices at either end of a parameter's values."""
    records = list(variants.values())
    settings = [_settings(record) for record in records]
    edges = []
    for name in dict.fromkeys(itertools.chain(*settings)):
        values = [each.get(name) for each in settings]
        numbers: set[Any] = {value for value in values if type(value) in (int, float)}
        # A value such as null may stand for "no limit", beyond either end.
        on_a_scale = len(numbers) > 1 and all(
            each[name] in list(numbers) for each in settings if name in each
        )
        for end, pick in (("smallest", min), ("largest", max)) if on_a_scale else ():
            at_edge = np.array([value == pick(numbers) for value in values])[choices]
            # Few parameters can go below zero.
            if at_edge.any() and (end, pick(numbers)) != ("smallest", 0):
                share = float(at_edge.mean())
                edges.append({"parameter": name, "value": pick(numbers), "end": end, "share": share})
    common = {key: value for key, value in settings[0].items() if all(s.get(key) == value for s in settings)}
    blind = {"blind": all(each.get("blind") for each in records)} if "blind" in records[0] else {}
    return records[0] | blind | {"parameters": common, "tuned": {"variants": dict(variants), "edges": edges}}


def _taken(variable: xr.Variable, sources: xr.Variable) -> xr.Variable:
    """Take each cell from the method that `sources` names for it. A Dask array stays lazy."""
    dims = list(dict.fromkeys([*variable.dims, *sources.dims]))
    sizes = {**sources.sizes, **variable.sizes}
    values = variable.set_dims({dim: sizes[dim] for dim in dims}).data
    places, axis = sources.set_dims(dims).values, dims.index("denoiser")
    if isinstance(values, np.ndarray):
        return xr.Variable(dims, np.take_along_axis(values, places, axis), variable.attrs)
    import dask.array

    values = values.rechunk({axis: -1})
    chunks = [(sources.sizes[d],) if d == "denoiser" else c for d, c in zip(dims, values.chunks, strict=True)]
    cuts = [each if dim in sources.dims else (1,) for dim, each in zip(dims, chunks, strict=True)]
    index = dask.array.from_array(places, tuple(cuts))
    meta = np.empty((0,) * len(dims), values.dtype)
    taken = dask.array.map_blocks(
        lambda block, at: np.take_along_axis(block, at, axis), values, index, chunks=tuple(chunks), meta=meta
    )
    return xr.Variable(dims, taken, variable.attrs)
