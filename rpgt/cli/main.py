"""The `rpgt` command. Exit status: 0 done, 2 bad input."""

from __future__ import annotations

import codecs
import os
import sys
from collections.abc import Sequence

from rpgt.cli import arguments
from rpgt.errors import RpgtError


def _spell(error: UnicodeError) -> tuple[str, int]:
    from rpgt.render.terminal import spelled

    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(spelled, error.object[error.start : error.end])), error.end


def main(argv: Sequence[str] | None = None) -> int:
    codecs.register_error("spell", _spell)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell")
    try:
        parser = arguments.build()
        options = parser.parse_args(argv)
        if options.command is None:
            parser.print_help()
            return 0
        from rpgt.cli import commands

        status: int | None = getattr(commands, options.command)(options)
        sys.stdout.flush()
    except RpgtError as error:
        print(error, file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    return status or 0
