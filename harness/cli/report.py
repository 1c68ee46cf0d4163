"""Write a cube's report: one HTML file that works offline. It works during a run too."""

from pathlib import Path

from harness.cli.parser import Parser


def main(arguments: list[str]) -> int:
    parser = Parser("report", __doc__)
    parser.add_argument("cube", metavar="CUBE", type=Path)
    parser.add_argument(
        "--out", metavar="FILE", type=Path, help="by default beside the cube, ending in .html"
    )
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        help="a plugin to load, so that the sample can show its methods and signals; may be repeated",
    )
    given = parser.parse_args(arguments)
    from harness.cube.recognition import cube_attributes

    cube_attributes(given.cube.expanduser())
    from harness.plugins.loading import load_plugins
    from harness.report.page import write_report

    load_plugins(given.plugin)
    print(f"Report: {write_report(given.cube, given.out)}")
    return 0
