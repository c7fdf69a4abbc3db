"""How a command ends when it fails. Status 1 means findings, so no failure may end with it, as Python's own do."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

import click

from kg.errors import InputError

BAD_INPUT, CRASHED, INTERRUPTED, PIPE_CLOSED = 2, 3, 130, 141
_VISUAL_CPP = (
    "It needs the Microsoft Visual C++ Redistributable (x64), which this computer seems to lack. Install it with "
    "`winget install Microsoft.VCRedist.2015+.x64`, or from https://aka.ms/vs/17/release/vc_redist.x64.exe."
)


@contextmanager
def exit_statuses() -> Iterator[None]:
    try:
        yield
    except (click.exceptions.Exit, click.UsageError, SystemExit):
        raise
    except (InputError, click.ClickException) as fault:
        _end(f"Error: {fault}", BAD_INPUT)
    except (KeyboardInterrupt, click.Abort):
        _end("Stopped.", INTERRUPTED)
    except BrokenPipeError:  # as in `kg vlm --all | head`
        with suppress(OSError):  # or Python would fail again as it flushes on the way out
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        raise click.exceptions.Exit(PIPE_CLOSED) from None
    except ImportError as fault:
        advice = _VISUAL_CPP if "DLL load failed" in str(fault) else "Install TrialKG again with pip."
        _end(f"Error: a library that TrialKG uses cannot be loaded: {str(fault).rstrip('.')}. {advice}", BAD_INPUT)
    except MemoryError:
        _end("Error: the computer ran out of memory, and the command did not finish.", CRASHED)
    except BaseException as fault:  # a panic in a Rust library is no Exception
        if isinstance(fault, OSError) and fault.strerror:
            _end(f"Error: {f'{fault.filename}: ' if fault.filename else ''}{fault.strerror}", BAD_INPUT)
        report = "The command did not finish, through a fault of TrialKG's own. Please report the lines above."
        _end(f"{traceback.format_exc()}Error: {report}", CRASHED)


def _end(message: str, status: int) -> NoReturn:
    with suppress(OSError):
        click.echo(message, err=True)
    raise click.exceptions.Exit(status)
