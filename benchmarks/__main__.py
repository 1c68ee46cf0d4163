"""Print the table of speed and memory. It needs Linux, the `test` extra, and an otherwise idle machine."""

import argparse

from benchmarks.targets import TARGETS, Row


def line(row: Row) -> str:
    if row.at_least is None and row.at_most is None:
        return f"| {row.what} | | {row.measured:.3g}{row.unit} | {row.detail} |"
    met = row.measured >= row.at_least if row.at_least else row.measured <= (row.at_most or 0)
    target = f"≥ {row.at_least:g}" if row.at_least else f"≤ {row.at_most:g}"
    measured = f"{row.measured:.3g}{row.unit}{'' if met else ' (missed)'}"
    return f"| {row.what} | {target}{row.unit} | {measured} | {row.detail} |"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"some of: {', '.join(TARGETS)}")
    names = parser.parse_args().names or TARGETS
    if unknown := [name for name in names if name not in TARGETS]:
        parser.error(f"unknown benchmark {unknown[0]!r}")
    print("| What | Target | Measured | From |\n|---|---|---|---|")
    for name in names:
        for row in TARGETS[name]():
            print(line(row), flush=True)


if __name__ == "__main__":
    main()
