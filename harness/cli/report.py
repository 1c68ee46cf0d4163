"""Write a cube's report: one HTML file that works offline. It works during a run too."""

from harness.cli.parser import Parser
from harness.core.paths import user_path


def main(arguments: list[str]) -> int:
    parser = Parser("report", __doc__)
    parser.add_argument("cube", metavar="CUBE")
    parser.add_argument("--out", metavar="FILE", help="by default beside the cube, ending in .html")
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        help="a plugin to load, so that the sample can show its methods and signals; may be repeated",
    )
    parser.add_argument(
        "--margin",
        type=float,
        metavar="X",
        help="under this, methods are equal in practice; 0.1 dB by default",
    )
    given = parser.parse_args(arguments)
    cube, out = given.cube, None if given.out is None else user_path(given.out)
    from harness.cube.stores import address_of, cube_attributes

    # Refuses a wrong path before the slow imports.
    cube_attributes(address_of(cube))
    from harness.plugins.loading import load_plugins
    from harness.report.page import write_report

    load_plugins(given.plugin)
    print(f"Report: {write_report(cube, out, given.margin)}")
    return 0
