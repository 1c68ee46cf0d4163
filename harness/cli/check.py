"""Run everything that a plugin registers through the contract, in a few seconds."""

from harness.cli.parser import Parser


def main(arguments: list[str]) -> int:
    parser = Parser("check", __doc__)
    parser.add_argument("plugin", metavar="PLUGIN", help="a Python file or a module name")
    parser.add_argument("--timeout", type=float, default=10.0, help="seconds for one call (default: 10)")
    given = parser.parse_args(arguments)
    from harness.check import check_entries
    from harness.core.values import positive
    from harness.plugins.loading import load_plugins

    timeout = positive("--timeout", given.timeout)
    entries = load_plugins([given.plugin])
    failed = False
    for entry, (passed, remark) in zip(entries, check_entries(entries, timeout), strict=True):
        print(f"{'ok' if passed else 'FAILED':<7}{entry.role} {entry.name!r} {remark}".rstrip(), flush=True)
        failed |= not passed
    return int(failed)
