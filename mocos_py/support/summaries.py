"""What an object shows of itself, at the prompt and in a notebook."""

import html
import math
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass

_WIDTH = 100
_LONGEST_CELL = 84


@dataclass(frozen=True)
class Summary:
    """A title, a small table and notes. With a header, all columns but the first are figures."""

    title: str
    rows: Sequence[Sequence[str]] = ()
    header: Sequence[str] = ()
    notes: Sequence[str] = ()

    def text(self) -> str:
        notes = [textwrap.fill(_printable(note), _WIDTH) for note in self.notes]
        return "\n".join([_printable(self.title), *self._lines(), *notes])

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            sides = ["right" if self.header and place else "left" for place in range(len(cells))]
            return "".join(
                f'<{tag} style="text-align:{side};padding:0 .6em">{html.escape(cell)}</{tag}>'
                for side, cell in zip(sides, map(_cell, cells), strict=True)
            )

        head = f"<thead><tr>{row(self.header, 'th')}</tr></thead>" * bool(self.header)
        body = "".join(f"<tr>{row(each, 'td')}</tr>" for each in self.rows)
        return (
            # The classes keep a notebook from reading dollar signs in names as mathematics.
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{html.escape(self.title)}</b></p>"
            + f"<table>{head}<tbody>{body}</tbody></table>" * bool(self.rows)
            + "".join(f"<p><small>{html.escape(note)}</small></p>" for note in self.notes)
            + "</div>"
        )

    def _lines(self) -> list[str]:
        rows = [[*map(_cell, row)] for row in [self.header, *self.rows] if row and self.rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        pad = str.rjust if self.header else str.ljust
        return [
            "   ".join([f"  {row[0]:<{widths[0]}}", *map(pad, row[1:], widths[1:])]).rstrip()
            for row in rows
        ]


class Summarized:
    """Mixed into the classes that have a summary."""

    __slots__ = ()

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._summary().text()

    def __str__(self) -> str:
        return repr(self)

    def _repr_html_(self) -> str:
        return self._summary().html()


def figure(value: float) -> str:
    """Whole from 100 on, and else to three digits."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _cell(text: str) -> str:
    return _printable(text if len(text) <= _LONGEST_CELL else f"{text[: _LONGEST_CELL - 3]}...")
