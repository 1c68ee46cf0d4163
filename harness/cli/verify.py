"""Read every chunk of a cube, and list those that are missing or corrupt. Its sweep can mend them."""

from harness.cli.parser import Parser


def main(arguments: list[str]) -> int:
    parser = Parser("verify", __doc__)
    parser.add_argument("cube", metavar="CUBE", help="a path or a URL")
    given = parser.parse_args(arguments)
    from harness.analysis.wording import counted, printable
    from harness.cube.storage import Stored
    from harness.cube.stores import address_of
    from harness.cube.verification import find_damage

    stored, count = Stored(address_of(given.cube)), 0
    for damage in find_damage(stored):
        print(printable(damage.summary), flush=True)
        count += 1
    if count:
        print(
            f"{given.cube} has {counted(count, 'damaged part')}. Run its sweep again to recompute just that."
        )
    elif stored.has_checksums:
        print(f"{given.cube} is intact.")
    else:
        print(f"No damage found. {given.cube} has no checksums, so not all damage would show.")
    return int(count > 0)
