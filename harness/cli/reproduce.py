"""Make the paper's table and figures again, and score its claims. What is there already is reused."""

from harness.cli.parser import Parser
from harness.reproduce.request import KEYS, parse_request


def main(arguments: list[str]) -> int:
    parser = Parser("reproduce", __doc__)
    parser.add_argument("words", nargs="*", metavar="key=value", help=f"{', '.join(KEYS)} or cluster.KEY")
    parser.add_argument("--out", metavar="DIR", help="the folder to write; outputs/reproduce by default")
    parser.add_argument(
        "--cube", metavar="PATH", help="a cube of the paper sweep to read; outputs/paper.zarr by default"
    )
    given = parser.parse_intermixed_args(arguments)
    request = parse_request(given.words, given.out, given.cube)
    from harness.reproduce.reproduction import reproduce

    print(reproduce(request))
    return 0
