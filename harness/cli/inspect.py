"""Say how a file is read: its columns' roles, rate, units, gaps, and the rows that are passed over.

Each line names the option that overrides it, in `denoise` and, without the dashes, in a sweep's item.
"""

import logging

from harness.cli.file_options import add_file_options
from harness.cli.parser import Parser
from harness.core.paths import user_path

log = logging.getLogger(__name__)


def main(arguments: list[str]) -> int:
    parser = Parser("inspect", __doc__)
    parser.add_argument("file", metavar="FILE", help="a recording or an image")
    parser.add_argument("--rate", type=float, help="in Hz, in place of the file's")
    add_file_options(parser)
    given = parser.parse_args(arguments)
    from harness.analysis.wording import printable
    from harness.config.file_items import read_options
    from harness.core import values
    from signals import files
    from signals.files import summary
    from signals.files.clocks import Rate

    path, options = user_path(given.file), read_options(vars(given))
    with values.refusing(f"can't read {given.file}"):
        contents = files.read(path, options)
    if given.rate is not None:
        Rate(values.positive("--rate", given.rate), "from --rate").give_to(contents)
    for line in (f"{given.file}: {summary.in_short(contents)}", "", *summary.in_full(contents)):
        print(printable(line))
    for note in contents.notes:
        log.warning("warning: %s.", printable(note))
    return 0
