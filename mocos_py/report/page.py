"""Writing a report as one HTML file, or handing out its figures."""

import base64
import hashlib
import os
from collections.abc import Iterator, Sequence
from html import escape
from itertools import groupby
from pathlib import Path
from typing import Any

import orjson
from matplotlib.figure import Figure

from mocos_py.config.loading import raw_config_of
from mocos_py.config.run import RunConfig
from mocos_py.report.content import Answers, Grid, Item, Listing, Note, Panel, Player, Report
from mocos_py.report.drawing import figure_of, image_of
from mocos_py.report.fit_outline import report_on_fit
from mocos_py.report.outline import report_on
from mocos_py.report.study import Limits, runs_of, scenarios_of
from mocos_py.report.sweep_outline import report_on_sweep
from mocos_py.results.calendar import DayOrDate
from mocos_py.results.loading import load
from mocos_py.results.results import Results
from mocos_py.results.sweeps import Sweep
from mocos_py.support.errors import InputError
from mocos_py.support.files import refuse_to_overwrite, replacing
from mocos_py.support.tables.writing import check_suffix

Source = Results | Sweep | RunConfig | str | os.PathLike[str]

# Even a name that escaped escaping could neither run nor fetch anything.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'sha256-{}'"


def write_report(
    results: Source | Sequence[Source],
    path: str | os.PathLike[str],
    *,
    icu_limit: int | None = None,
    bed_limit: int | None = None,
    start: DayOrDate | None = None,
    end: DayOrDate | None = None,
    figures_folder: str | os.PathLike[str] | None = None,
    force: bool = False,
) -> None:
    """Write a page that opens offline. Several results are compared with the first.

    icu_limit, bed_limit: give the chance that these are passed, from `start` to `end`.
    figures_folder: also write each figure there, as PNG and SVG.
    """
    check_suffix(path := Path(path), (".html", ".htm"))
    refuse_to_overwrite(path, force)
    report = _report_on(results, Limits(icu_limit, bed_limit, start, end))
    files = {path: "".join(_page(report)).encode()}
    for name, figure in _figures_of(report).items() if figures_folder else ():
        for kind in ("png", "svg"):
            refuse_to_overwrite(image := Path(figures_folder or "", f"{name}.{kind}"), force)
            files[image] = image_of(figure, kind)
    for file, content in files.items():
        with replacing(file) as scratch:
            scratch.write_bytes(content)


def figures(
    results: Source | Sequence[Source],
    *,
    icu_limit: int | None = None,
    bed_limit: int | None = None,
) -> dict[str, Figure]:
    """The figures of a report by name, as matplotlib's, to change or to `savefig`."""
    return _figures_of(_report_on(results, Limits(icu_limit, bed_limit)))


def _report_on(results: Source | Sequence[Source], limits: Limits) -> Report:
    is_one = isinstance(results, Results | Sweep | RunConfig | str | os.PathLike)
    sources: list[Any] = [results] if is_one else list(results)  # type: ignore[arg-type]
    if not sources:
        raise InputError("a report needs at least one result")
    if min(limits.icu or 0, limits.beds or 0) < 0:
        raise InputError("a limit cannot be negative")
    if any(map(_is_config, sources)):
        if len(sources) > 1:
            raise InputError("a fitted config is reported alone")
        return report_on_fit(raw_config_of(sources[0]))
    loaded: list[Any] = [
        each if isinstance(each, Results | Sweep) else load(each) for each in sources
    ]
    if not any(isinstance(each, Sweep) for each in loaded):
        return report_on(runs_of(loaded, limits))
    if len(loaded) > 1 or limits != Limits():
        raise InputError(
            "a sweep is reported alone and without limits; for more, name its points' files"
        )
    scenarios = scenarios_of(loaded[0], limits)
    return report_on(scenarios) if scenarios else report_on_sweep(loaded[0])


def _is_config(source: Source) -> bool:
    return (
        Path(source).suffix == ".json"
        if isinstance(source, str | os.PathLike)
        else isinstance(source, RunConfig)
    )


def _figures_of(report: Report) -> dict[str, Figure]:
    items = (item for section in report.sections for item in section.items)
    return {item.name: figure_of(item, has_title=True) for item in items if isinstance(item, Panel)}


def _page(report: Report) -> Iterator[str]:
    style = Path(__file__).with_name("style.css").read_text()
    script = Path(__file__).with_name("player.js").read_text()
    policy = _POLICY.format(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode())
    yield (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<link rel="icon" href="data:,"><title>{escape(report.title)}</title>'
        f"<style>{style}</style></head>\n<body><main><h1>{escape(report.title)}</h1>"
        f'<p class="subtitle">{escape(report.subtitle)}</p>\n'
    )
    for section in report.sections:
        if section.items:
            yield f"<section><h2>{escape(section.title)}</h2>\n"
            for are_panels, items in groupby(section.items, lambda item: isinstance(item, Panel)):
                inner = "\n".join(map(_html_of, items))
                yield f'<div class="figures">{inner}</div>' if are_panels else inner
            yield "</section>\n"
    has_player = any(
        isinstance(item, Player) for section in report.sections for item in section.items
    )
    yield "</main>" + f"<script>{script}</script>" * has_player + "</body></html>\n"


def _html_of(item: Item) -> str:
    match item:
        case Note(text):
            return f"<p>{escape(text)}</p>"
        case Listing(summary, text):
            return (
                f"<details><summary>{escape(summary)}</summary><pre>{escape(text)}</pre></details>"
            )
        case Answers(cards):
            parts = "".join(
                f"<div><dt>{escape(label)}</dt><dd><b>{escape(number)}</b>{escape(words)}</dd></div>"
                for label, number, words in cards
            )
            return f'<dl class="answers">{parts}</dl>'
        case Grid(header, rows):
            head = "".join(f"<th>{escape(cell)}</th>" for cell in header)
            body = "".join(
                f"<tr><th>{escape(first)}</th>{''.join(f'<td>{escape(c)}</td>' for c in rest)}</tr>"
                for first, *rest in rows
            )
            return f'<div class="table"><table><thead><tr>{head}</tr></thead>{body}</table></div>'
        case Player(name, title, caption, scene):
            # With no "<" in it, nothing in the data can end its element.
            data = (
                orjson.dumps(scene, option=orjson.OPT_SERIALIZE_NUMPY)
                .decode()
                .replace("<", "\\u003c")
            )
            return (
                f'<figure class="player" id="{escape(name)}"><h3>{escape(title)}</h3>'
                '<div class="controls"><button>Play</button><input type="range" aria-label="time">'
                '<output></output><select aria-label="floor"></select></div>'
                f'<canvas></canvas><div class="key"></div>'
                f"<figcaption>{escape(caption)}</figcaption>"
                f'<script type="application/json">{data}</script></figure>'
            )
        case Panel(name, title, caption):
            image = base64.b64encode(image_of(figure_of(item, has_title=False), "svg")).decode()
            return (
                f'<figure id="{escape(name)}"><h3>{escape(title)}</h3>'
                f'<img alt="{escape(title)}" src="data:image/svg+xml;base64,{image}">'
                f"<figcaption>{escape(caption)}</figcaption></figure>"
            )
