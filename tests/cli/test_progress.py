import io
import sys
import threading

import pytest

from mocos_py.cli import check
from mocos_py.cli.main import main
from mocos_py.experiments import progress
from mocos_py.experiments.progress import showing_progress


class Terminal(io.StringIO):
    def __init__(self):
        super().__init__()
        self.has_bar = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "━" in text:
            self.has_bar.set()
        return super().write(text)

    encoding = "utf-8"


@pytest.fixture
def on_terminal(monkeypatch):
    """pytest puts its own streams back between a fixture and its test."""
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 0)

    def attach():
        monkeypatch.setattr(sys, "stderr", terminal := Terminal())
        return terminal

    return attach


def test_any_command_that_takes_long_gets_a_bar_and_keeps_its_pipe(on_terminal, monkeypatch):
    terminal, pipe = on_terminal(), io.StringIO()
    monkeypatch.setattr(sys, "stdout", pipe)
    monkeypatch.setattr(check, "execute", lambda _: print(terminal.has_bar.wait(60)))
    assert main(["check", "any.json"]) == 0
    assert pipe.getvalue() == "True\n"


def test_nothing_shows_before_there_is_a_wait(on_terminal, monkeypatch):
    terminal = on_terminal()
    monkeypatch.setattr(progress, "_PATIENCE_SECONDS", 600)
    with showing_progress(None) as bar:
        bar.stage("Simulating")
    assert terminal.getvalue() == ""


def test_nothing_appears_within_what_is_to_be_quiet(on_terminal):
    terminal = on_terminal()
    with showing_progress(False), showing_progress(None):
        assert not terminal.has_bar.wait(0.5)


def test_a_log_file_gets_lines_only_if_they_are_asked_for(capsys):
    for is_shown in (None, True):
        with showing_progress(is_shown) as bar:
            bar.stage(f"asked: {is_shown}")
    assert capsys.readouterr().err.splitlines()[0] == "asked: True"
