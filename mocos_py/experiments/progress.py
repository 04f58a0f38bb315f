"""Telling the user how far a run has come, on standard error or in a notebook."""

import html
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_LOG_SECONDS = 30
# A wait of two seconds includes the time to start Python and to draw.
_PATIENCE_SECONDS = 1.5
_THREAD = threading.local()  # its bars, of which the innermost shows


class Progress:
    """Says nothing."""

    def start(self) -> None:
        pass

    def stop(self) -> None:
        pass

    def stage(self, description: str) -> None:
        pass

    def count(self, finished: int, partly_done: float, total: int) -> None:
        pass


@contextmanager
def showing_progress(is_shown: bool | None, stage: str = "Starting") -> Iterator[Progress]:
    """With None, only to someone who is watching, once they have had to wait, and not for good."""
    bars = vars(_THREAD).setdefault("bars", [])
    outer = bars[-1:]
    may_appear = (
        is_shown is None and _is_watched() and all(isinstance(each, _Bar) for each in outer)
    )
    bar = _Bar(stage, is_wanted=bool(is_shown)) if is_shown or may_appear else Progress()
    for each in outer:
        each.stop()
    bars.append(bar)
    try:
        bar.start()
        yield bar
    finally:
        bar.stop()
        bars.pop()
        for each in outer:
            each.start()


def _is_watched() -> bool:
    is_terminal = sys.stderr is not None and sys.stderr.isatty()
    return threading.current_thread() is threading.main_thread() and (is_terminal or _is_notebook())


def _is_notebook() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel")


class _Bar(Progress):
    def __init__(self, stage: str, is_wanted: bool) -> None:
        self._is_wanted, self._lock = is_wanted, threading.RLock()
        self._state: tuple[str, float, int | None] = stage, 0.0, None
        self._display: _InTerminal | _InNotebook | None = None
        self._timer: threading.Timer | None = None
        self._logged_at = time.monotonic()

    def start(self) -> None:
        self._timer = threading.Timer(_PATIENCE_SECONDS, self._appear)
        self._timer.daemon = True
        if self._is_wanted:
            self._appear()
        else:
            self._timer.start()

    def stop(self) -> None:
        with self._lock:
            if self._timer:
                self._timer.cancel()
            if self._display:
                self._display.close()
            self._timer = self._display = None

    def stage(self, description: str) -> None:
        self._show(description, *self._state[1:])
        self._log(description)

    def count(self, finished: int, partly_done: float, total: int) -> None:
        description = f"{finished:,} of {total:,} trajectories"
        self._show(description, finished + partly_done, total)
        if time.monotonic() - self._logged_at > _LOG_SECONDS:
            self._log(description)

    def _appear(self) -> None:
        with self._lock:
            if self._timer:
                self._display = _InNotebook() if _is_notebook() else _InTerminal(self._is_wanted)
                self._display.show(*self._state)

    def _show(self, description: str, done: float, total: int | None) -> None:
        with self._lock:
            self._state = description, done, total
            if self._display:
                self._display.show(*self._state)

    def _log(self, line: str) -> None:
        """A log file gets a line now and then instead."""
        self._logged_at = time.monotonic()
        if isinstance(display := self._display, _InTerminal) and not display.console.is_terminal:
            display.console.out(line, highlight=False)


class _InTerminal:
    def __init__(self, stays: bool) -> None:
        from rich import progress
        from rich.console import Console

        self.console = Console(stderr=True)
        self._bar = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TimeElapsedColumn(),
            console=self.console,
            transient=not stays,
            # Else what is meant for a pipe would end on the terminal.
            redirect_stdout=sys.stdout is not None and sys.stdout.isatty(),
        )
        self._task = self._bar.add_task("", total=None)
        self._bar.start()

    def show(self, description: str, done: float, total: int | None) -> None:
        self._bar.update(self._task, description=description, completed=done, total=total)

    def close(self) -> None:
        self._bar.stop()


class _InNotebook:
    """rich would need ipywidgets."""

    def __init__(self) -> None:
        self._handle: Any = sys.modules["IPython"].display.DisplayHandle()
        self._shown = ""
        self._handle.display({"text/html": ""}, raw=True)

    def show(self, description: str, done: float, total: int | None) -> None:
        value = f' value="{done / total:.2f}"' if total else ""
        self._put(f"<progress{value}></progress> {html.escape(description)}")

    def close(self) -> None:
        self._put("")

    def _put(self, text: str) -> None:
        if text != self._shown:
            self._shown = text
            self._handle.update({"text/html": text}, raw=True)
