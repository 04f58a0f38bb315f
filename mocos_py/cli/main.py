"""Choosing the command, and turning its end into a message and an exit status."""

import argparse
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn, TextIO

from mocos_py.cli import (
    backtest,
    check,
    compare,
    diseases,
    export,
    fit,
    forecast,
    init,
    merge,
    population,
    replay,
    report,
    risk,
    simulate,
    sweep,
)
from mocos_py.experiments.progress import showing_progress
from mocos_py.support.errors import InputError, InputWarning, suggestion
from mocos_py.support.interruption import Terminated
from mocos_py.version import VERSION

PROGRAM = "python -m mocos_py"
BAD_INPUT = 2
INTERRUPTED = 130
# As after SIGPIPE, when `head` has seen enough.
NOBODY_READS = 141

_COMMANDS = {
    "check": check,
    "init": init,
    "diseases": diseases,
    "population": population,
    "report": report,
    "export": export,
    "compare": compare,
    "sweep": sweep,
    "merge": merge,
    "replay": replay,
    "fit": fit,
    "forecast": forecast,
    "backtest": backtest,
    "risk": risk,
}


def run_as_program() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Names from users' files must not crash a terminal that cannot show them.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Imports make many objects that all stay in use, and the default would look at them often.
    gc.set_threshold(100_000)
    status = main()
    if status not in (0, BAD_INPUT):
        with suppress(OSError):
            sys.stdout.flush()
        # A thread may still be inside the compiler, where a normal exit could crash.
        os._exit(status)
    # Collecting the libraries' objects on the way out would take a quarter of a second.
    gc.freeze()
    sys.exit(status)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", InputWarning)
            warnings.showwarning = partial(_show_warning, set())
            _dispatch(arguments)
            sys.stdout.flush()
    except BrokenPipeError:
        if not _is_closed(sys.stdout) and not _is_closed(sys.stderr):
            raise
        return NOBODY_READS
    except InputError as error:
        _report(f"error: {error}", error)
        return BAD_INPUT
    except MemoryError as error:
        _report("error: ran out of memory; use fewer --workers, or a smaller population", error)
        return BAD_INPUT
    except KeyboardInterrupt as interruption:
        _report("Interrupted.", interruption)
        return INTERRUPTED
    except Terminated as termination:
        _report(f"Stopped by {termination.signal.name}.", termination)
        return termination.status
    return 0


def _is_closed(stream: TextIO) -> bool:
    try:
        print(file=stream, flush=True)
    except BrokenPipeError:
        return True
    return False


def _dispatch(arguments: list[str]) -> None:
    name = arguments[0] if arguments else ""
    if name in _COMMANDS:
        command, arguments = _COMMANDS[name], arguments[1:]
        parser = _Parser(prog=f"{PROGRAM} {name}", description=command.__doc__)
    else:
        if name == "run" and not Path(name).exists():
            arguments = arguments[1:]
        elif name.isalpha() and not Path(name).exists():
            configs = [
                path.name for path in Path().glob(f"{name}.*") if path.suffix in (".json", ".toml")
            ]
            hint = f" (did you mean '{configs[0]}'?)" if configs else suggestion(name, _COMMANDS)
            raise InputError(f"'{name}' is neither a file nor a command{hint}")
        command = simulate
        parser = _Parser(prog=PROGRAM, description=command.__doc__, epilog=_list_commands())
        parser.add_argument("--version", action="version", version=f"mocos_py {VERSION}")
    command.add_arguments(parser)
    options = parser.parse_args(arguments)
    # For whatever has no bar of its own.
    with showing_progress(False if getattr(options, "quiet", False) else None, "Working"):
        command.execute(options)


def _list_commands() -> str:
    lines = [f"  {name:<12}{command.__doc__}" for name, command in _COMMANDS.items()]
    return "\n".join([f"other commands ({PROGRAM} COMMAND --help):", *lines])


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a longer flag is added.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **options)

    def exit(self, status: int = 0, message: str | None = None) -> NoReturn:
        sys.stdout.flush()  # so that `main` sees a closed pipe
        super().exit(status, message)

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _show_warning(shown: set[str], message: Warning | str, *details: Any, **more: Any) -> None:
    """Once, however often its file is read."""
    if str(message) not in shown:
        shown.add(str(message))
        print(f"warning: {message}", file=sys.stderr)


def _report(message: str, cause: BaseException) -> None:
    with suppress(OSError):  # After SIGHUP, the terminal is gone.
        print(message, *getattr(cause, "__notes__", ()), file=sys.stderr, flush=True)
