"""Exit statuses, and the message for each way in which a command can fail."""

import os
from collections.abc import Callable
from pathlib import Path

import typer

from fractaldsl import __version__
from fractaldsl.cli.display.diagnostics import report
from fractaldsl.cli.display.terminal import warn
from fractaldsl.model.diagnostic import Diagnostic, ShopError, Span

DONE = 0
WRONG_INPUT = 1
OUR_FAULT = 3
INTERRUPTED = 130

_FAULTS_SHOWN = 5


def of(command: Callable[[], int | None], file: Path | None) -> int:
    """Run a command, say what went wrong if anything did, and return the exit status."""
    try:
        return command() or DONE
    except (typer.Exit, typer.BadParameter):
        raise
    except KeyboardInterrupt:
        return INTERRUPTED
    except ShopError as error:
        report(error.diagnostics)
        return WRONG_INPUT
    except Exception as error:
        if os.environ.get("FRACTALDSL_DEBUG"):
            import traceback

            for line in traceback.format_exc().splitlines():
                warn(line)
        place = Span(str(file or "fractaldsl"))
        if isinstance(error, OSError | MemoryError):
            report([_refused(error, place)])
            return WRONG_INPUT
        report([_our_fault(error, place)])
        return OUR_FAULT


def _refused(error: OSError | MemoryError, place: Span) -> Diagnostic:
    if isinstance(error, MemoryError):
        return Diagnostic("E830", "there is not enough memory", place, "Free some memory, or lower --jobs.")
    if error.filename:
        place = Span(str(error.filename))
    cure = "Check the path, its permissions and the free space on its disk."
    return Diagnostic("E830", f"the system refused: {error.strerror or error}", place, cure)


def _our_fault(error: Exception, place: Span) -> Diagnostic:
    from fractaldsl.api import AuditError

    cure = f"This is a fault in fractaldsl {__version__}, not in your input; please report it with your files"
    if isinstance(error, AuditError):
        more = len(error.faults) - _FAULTS_SHOWN
        faults = "; ".join(error.faults[:_FAULTS_SHOWN]) + (f"; and {more} more" if more > 0 else "")
        message = f"the plan failed its audit and was not written: {faults}"
        return Diagnostic("E901", message, place, f"{cure}. Another --seed may get round it.")
    said = str(error).strip().partition("\n")[0][:200]
    message = f"internal error: {type(error).__name__}: {said}".removesuffix(": ")
    return Diagnostic("E900", message, place, f"{cure}. FRACTALDSL_DEBUG=1 shows where it happened.")
