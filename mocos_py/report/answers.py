"""The words and numbers that a report leads with."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import orjson

from mocos_py.analysis.series import Chance
from mocos_py.report.averages import tails_for
from mocos_py.report.content import Answers, Grid, Item, Listing, Note, Section
from mocos_py.report.study import Run
from mocos_py.results.costs import COSTS, costs_of
from mocos_py.results.remarks import remarks_on, remarks_on_scenarios
from mocos_py.support.errors import InputError, InputWarning, plural
from mocos_py.support.nesting import flatten

_MINOR_SHARE = 0.01
_BEDS = {"in_icu": "ICU beds", "in_hospital": "hospital beds"}


def spread_words(run: Run) -> str:
    count = run.results.num_trajectories
    if count == 1:
        return "This is one trajectory, so it shows nothing of the role of chance."
    kind = "the middle 90% of the" if tails_for(count)[0] else "all"
    return (
        f"Figures are medians, and ranges hold {kind} {count:,} trajectories. They show the role "
        "of chance, not any doubt about the settings."
    )


def _middle(values: Any) -> str:
    return f"{np.median(values):,.0f}"


def _range(values: Any) -> str:
    low, high = np.quantile(values, tails_for(len(values)))
    return f"{low:,.0f} to {high:,.0f}" if len(values) > 1 else ""


def _with_range(values: Any) -> str:
    return f"{_middle(values)} ({_range(values)})".removesuffix(" ()")


def _sentence(*parts: str) -> str:
    return " ".join(f"{part}." for part in parts if part)


def _odds(chance: Chance) -> str:
    undecided = f"; {chance.undecided:,} stopped too early to tell" * bool(chance.undecided)
    return (
        f"In {chance.count:,} of {plural(len(chance.first_day), 'trajectory', 'trajectories')}"
        f"{undecided} (95% interval {chance.low:.0%} to {chance.high:.0%})"
    )


def _percent(chance: Chance) -> str:
    return "unknown" if np.isnan(chance.value) else f"{chance.value:.0%}"


def _period(run: Run) -> str:
    start, end = (run.calendar.day_of(day, -1) for day in (run.limits.start, run.limits.end))
    return f" from {run.when(start)}" * (start >= 0) + f" up to {run.when(end)}" * (end >= 0)


def answers(run: Run) -> Section:
    if not run.has_cases:
        return Section("Answers", [Note("Nobody was infected in any trajectory.")])
    totals, results = run.totals, run.results
    per_100 = 100 * np.median(totals["infections"]) / results._everyone

    def card(label: str, column: str, more: str = "") -> tuple[str, str, str]:
        if f"{column}_day" in totals and totals[column].any():
            more = f"Around {run.when(np.median(totals[f'{column}_day']))}"
        return (
            label,
            _middle(totals[column]),
            _sentence(_range(totals[column]) and f"Range {_range(totals[column])}", more),
        )

    cards = [
        card("Infections", "infections", f"That is {per_100:.3g} for every 100 people"),
        card("Deaths", "deaths"),
        card("Infections on the worst day", "peak_infections"),
        card("Most in hospital", "peak_in_hospital"),
        card("Most in intensive care", "peak_in_icu"),
    ]
    for series, beds in _BEDS.items():
        if chance := run.chance_of_passing(series):
            first = (
                f"Typically first on {run.when(np.nanmedian(chance.first_day))}"
                if chance.count
                else ""
            )
            label = f"Chance of needing over {run.limit_of(series):,} {beds}{_period(run)}"
            cards.append((label, _percent(chance), _sentence(_odds(chance), first)))
    minor = _MINOR_SHARE * results._everyone
    if np.nansum(results.daily["infections_by_kernel/imported"], axis=1).max() < minor:
        chance = results.chance_of_extinction(max_infections=minor)
        label = f"Chance of dying out before reaching {_MINOR_SHARE:.0%} of people"
        cards.append((label, _percent(chance), _sentence(_odds(chance))))
    remarks = map(Note, remarks_on(results).values())
    return Section("Answers", [Answers(cards), Note(spread_words(run)), *remarks])


def comparison(runs: Sequence[Run]) -> Section:
    items: list[Item] = [each for run in runs[1:] for each in _averted(run, runs[0])]
    measures = {
        "infections": "Infections",
        "deaths": "Deaths",
        "peak_infections": "Infections on the worst day",
        "peak_in_hospital": "Most in hospital",
        "peak_in_icu": "Most in intensive care",
    }
    rows = [
        [label, *(_with_range(run.totals[key]) for run in runs)] for key, label in measures.items()
    ]
    rows.append(
        ["Worst day", *(run.when(run.totals["peak_infections_day"].median()) for run in runs)]
    )
    for series, beds in _BEDS.items():
        if any(chances := [run.chance_of_passing(series) for run in runs]):
            cells = [
                f"{_percent(chance)} ({chance.low:.0%} to {chance.high:.0%}) "
                f"for {run.limit_of(series):,}"
                if chance
                else "no limit"
                for run, chance in zip(runs, chances, strict=True)
            ]
            rows.append([f"Chance of running out of {beds}{_period(runs[0])}", *cells])
    costs = [costs_of(run.results) for run in runs]
    for key, (_, label) in COSTS.items():
        if any(np.nansum(each[key]) for each in costs):
            cells = [
                "not counted" if np.isnan(each[key][0]) else _with_range(each[key])
                for each in costs
            ]
            rows.append([label, *cells])
    items += [Grid(["", *(run.label for run in runs)], rows), Note(spread_words(runs[0]))]
    items += map(Note, remarks_on_scenarios([(run.label, run.results) for run in runs]))
    return Section("Answers", items)


def _averted(run: Run, baseline: Run) -> Iterator[Item]:
    try:
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            averted = run.results.averted(baseline.results)
    except InputError as error:
        yield Note(f"{run.label} cannot be paired with {baseline.label}: {error}.")
        return
    if (pairs := int(averted["pairs"].iloc[0])) == 0:
        yield Note(f"{run.label} cannot be paired with {baseline.label}: all pairs stopped early.")
        return
    days = min(run.calendar.days, baseline.calendar.days)
    cards = []
    for series in ("infections", "hospitalizations", "deaths"):
        mean, low, high = averted.loc[series, ["mean", "low", "high"]]
        low, high = (low, high) if mean >= 0 else (-high, -low)
        doubt = f"95% interval of the mean: {low:,.0f} to {high:,.0f}" if pairs > 1 else ""
        unclear = "That may be chance" if pairs > 1 and low < 0 < high else ""
        label = f"{series.capitalize()} {'averted' if mean >= 0 else 'added'}"
        cards.append((label, f"{abs(mean):,.0f}", _sentence(doubt, unclear)))
    yield Note(
        f"“{run.label}” against “{baseline.label}”, over {days:,} days and "
        f"{plural(pairs, 'pair')} of trajectories:"
    )
    yield Answers(cards)
    if (size := run.results._everyone) != (other := baseline.results._everyone):
        yield Note(
            f"The populations differ, with {size:,} people against {other:,}, "
            "so these differences are not the effect of a measure alone."
        )


def differing_settings(runs: Sequence[Run]) -> Section:
    configs = [dict(flatten(run.results.config)) for run in runs]
    keys = dict.fromkeys(
        key
        for each in configs
        for key in each
        if key.partition(".")[0] not in ("name", "description", "fitted", "observed")
    )
    rows = [
        [key, *("not set" if each.get(key) is None else str(each[key]) for each in configs)]
        for key in keys
        if len({each.get(key) for each in configs}) > 1
    ]
    table = Grid(["setting", *(run.label for run in runs)], rows)
    return Section("Settings that differ", [table if rows else Note("None.")])


def provenance(runs: Sequence[Run]) -> Section:
    return Section(
        "Config and seed",
        [
            Listing(
                f"{run.label}: seed {run.results.seed}, {run.results.path.name}, "
                f"made by mocos_py {run.results._attributes['package_version']}",
                orjson.dumps(run.results.config, option=orjson.OPT_INDENT_2).decode(),
            )
            for run in runs
        ],
    )
