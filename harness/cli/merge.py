"""Join cubes that have the same settings. Conflicting values are refused."""

from harness.cli.parser import Parser


def main(arguments: list[str]) -> int:
    parser = Parser("merge", __doc__)
    parser.add_argument("cubes", nargs="+", metavar="CUBE")
    parser.add_argument("--out", required=True, help="the cube to write")
    parser.add_argument("--overwrite", action="store_true", help="replace the cube at --out")
    given = parser.parse_args(arguments)
    from harness.cube.merge import merge

    merge(given.cubes, given.out, given.overwrite)
    print(f"Cube: {given.out}")
    return 0
