"""Print a cube's grid, progress, failures, provenance and scores. It works during a run too."""

from harness.cli.parser import Parser


def main(arguments: list[str]) -> int:
    parser = Parser("show", __doc__)
    parser.add_argument("cube", metavar="CUBE")
    given = parser.parse_args(arguments)
    from harness.cli.scores import score_table
    from harness.cube.overview import overview
    from harness.cube.reading import open_cube

    cube = open_cube(given.cube)
    print(overview(cube), score_table(cube), sep="\n\n")
    return 0
