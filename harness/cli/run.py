"""Run a sweep."""

import sys
from pathlib import Path

from harness.cli.parser import Parser
from harness.config.overrides import UNSET, parse_overrides
from harness.errors import InputError


def main(arguments: list[str]) -> int:
    parser = Parser("")
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("--config-dir", "-cd", "--config-path", "-cp", type=Path)
    parser.add_argument("--config-name", "-cn")
    parser.add_argument("--cfg", "-c", choices=["job"])
    parser.add_argument("--resolve", action="store_true")
    parser.add_argument("--multirun", "-m", action="store_true")
    given = parser.parse_intermixed_args(arguments)
    if given.multirun:
        raise InputError(
            "--multirun is not needed: a list such as snr_db=0,3,6 makes a dimension of one cube, and "
            "cluster= spreads the work. Drop it. For several seeds, run once for each, with its own out."
        )
    # Hydra's default name stands for our defaults, unless the user has a folder of configs.
    named = given.config_name and (given.config_dir or given.config_name != "config")
    overrides = parse_overrides([f"sweep={given.config_name}"] * bool(named) + given.overrides)
    # Each step imports only what it needs, so that a refusal comes at once.
    from harness.config.compose import compose

    name = overrides.pop("sweep", None)
    config = compose(None if name is UNSET else name, overrides, given.config_dir)
    if given.cfg:
        from omegaconf import OmegaConf

        print(OmegaConf.to_yaml(dict(config)), end="")
        return 0
    from harness.config.planning import plan
    from harness.cube.stores import attributes_at
    from harness.execution.parent import head_start

    sweep = plan(config, attributes_at)
    if sweep.dry_run:
        from harness.execution.dry_run import dry_run

        print(dry_run(sweep))
        return 0
    local = sweep.cluster.workers if sweep.cluster.name == "local" else 0
    with head_start(min(local or 0, sweep.grid.cells)):
        from harness import study

        outcome = study.execute(sweep)
    from harness.analysis.wording import listed
    from harness.cli.scores import score_table
    from harness.cube.reading import open_cube

    if not outcome.computed:
        print("Nothing to compute: the cube has every cell already.", file=sys.stderr)
    cube = open_cube(sweep.out)
    asked = {dim: each for dim, each in study.selection(sweep).items() if len(each) < cube.sizes.get(dim, 0)}
    if others := [each for each in cube["signal"].values if each not in asked.get("signal", [each])]:
        print(
            f"The cube also has {listed(others)}. This table leaves that out, but show and the report don't. "
            "For a cube of this sweep alone, choose another out.",
            file=sys.stderr,
        )
    print(score_table(cube.sel(asked)))
    from harness.analysis.paper_table import is_benchmark

    if is_benchmark(cube.sel(asked)):
        print(f"\n{cube.sel(asked).bench.paper_table('text')}")
    print(f"\nCube: {sweep.out}", flush=True)
    if outcome.first_failure:
        print(f"error: {study.failure_report(sweep, outcome)}", file=sys.stderr)
    if sweep.report is not False and (page := study.report(sweep)):
        print(f"Report: {page}")
    return 1 if outcome.first_failure else 0
