"""The `gctda` command. Only this package prints."""

import io
import os
import signal
import sys
from typing import NoReturn

import click

from .._errors import BoardError, InputError
from .scheduling import demo, replay, solve
from .studies import paper, sweep
from .tables import flash, tables
from .terminal import Status, say
from .trace import trace


@click.group(
    commands=[demo, tables, solve, replay, flash, trace, sweep, paper],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="gctda")
def gctda() -> None:
    """Send packets at the least energy that meets their deadlines.

    Exit status: 0 all is well; 1 a packet was late or a check failed; 2 bad input; 3 the board
    or its link failed.
    """


def _fail(message: object, status: int) -> int:
    say(f"gctda: {message}")
    return status


def run(arguments: list[str] | None = None) -> int:
    try:
        return gctda.main(arguments, "gctda", standalone_mode=False) or Status.OK
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return Status.BAD_INPUT
    except click.ClickException as error:
        return _fail(" ".join(error.format_message().split()), Status.BAD_INPUT)
    except InputError as error:
        return _fail(error, Status.BAD_INPUT)
    except BoardError as error:
        return _fail(error, Status.BOARD_FAILED)
    except MemoryError:
        return _fail("out of memory; try a part of the trace", Status.BAD_INPUT)
    except click.Abort:
        return _fail("interrupted", Status.INTERRUPTED)


def main() -> NoReturn:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that clean-up runs then too
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for workers: there is one for each core
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run())
