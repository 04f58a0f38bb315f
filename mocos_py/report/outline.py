"""What a report on runs says, in which order."""

from collections.abc import Sequence
from dataclasses import replace

from mocos_py.config.fitting import Fitted
from mocos_py.report import answers, forest_panels, place_panels, series_panels
from mocos_py.report.content import Item, Note, Panel, Player, Report, Section
from mocos_py.report.disease_panels import about_disease
from mocos_py.report.fit_outline import fit_sections
from mocos_py.report.maps import region_map
from mocos_py.report.observed_panels import beside_observed
from mocos_py.report.study import Run
from mocos_py.support.errors import plural


def report_on(runs: Sequence[Run]) -> Report:
    first, is_comparison = runs[0], len(runs) > 1
    sections = (
        [answers.comparison(runs), answers.differing_settings(runs)]
        if is_comparison
        else [answers.answers(first)]
    )
    if any(run.has_cases for run in runs):
        hospitals = [
            *series_panels.those_with_any(runs, series_panels.HOSPITALS),
            *series_panels.icu_limit(runs),
        ]
        course = [*_about_fans(runs), *series_panels.those_with_any(runs, series_panels.COURSE)]
        sections += [Section("The course of the epidemic", course), Section("Hospitals", hospitals)]
        sections.append(
            Section("The response", [*series_panels.those_with_any(runs, series_panels.RESPONSE)])
        )
    sections.append(Section("Recorded by plug-ins", [*series_panels.recorded(runs)]))
    if observed := [] if is_comparison else list(beside_observed(first)):
        sections.insert(1, Section("Beside the real epidemic", observed))
    if about := list(about_disease(first)):
        sections.append(Section("The disease" + f": {first.label}" * is_comparison, about))
    for number, run in enumerate(runs):
        if run.has_cases:
            for title, items in (
                ("Places and activities", place_panels.where(run)),
                ("How it spread", _spread(run)),
            ):
                named = [
                    replace(item, name=f"{item.name}_{number + 1}")
                    if is_comparison and isinstance(item, Panel | Player)
                    else item
                    for item in items
                ]
                sections.append(Section(title + f": {run.label}" * is_comparison, named))
    if not is_comparison and (fitted := first.results.config.get("fitted")):
        sections += fit_sections(Fitted.model_validate(fitted))
    sections.append(answers.provenance(runs))
    results = first.results
    subtitle = (
        f"{plural(results.num_trajectories, 'simulated epidemic')} "
        f"{results._among}, from {first.when(0)} to "
        f"{first.when(first.calendar.days - 1)}. {results.config.get('description') or ''}"
    )
    if is_comparison:
        return Report(
            f"{len(runs)} scenarios compared", f"The baseline is “{first.label}”.", sections
        )
    return Report(first.label, subtitle.strip(), sections)


def _about_fans(runs: Sequence[Run]) -> list[Item]:
    if all(run.results.num_trajectories == 1 for run in runs):
        return []
    text = "A line is the median. Its bands hold half of the trajectories, and their range."
    if any(run.results.reached_threshold.any() for run in runs):
        text += " From the first stop at the threshold on, trajectories are drawn one by one."
    return [Note(text)]


def _spread(run: Run) -> list[Item]:
    forest, items = run.forest, list[Item]()
    if run.results.num_trajectories > 1:
        kind = (
            "is of middle size" if len(run.results._forests) != 1 else "alone has a stored forest"
        )
        items.append(Note(f"These figures are of trajectory {run.example}, which {kind}."))
    if forest is None and run.results.config["model"] != "macro":
        items.append(Note("No forest was stored, so the true R, ages and clusters are left out."))
    items += forest_panels.reproduction_in(run)
    if run.results.config["model"] != "macro":
        items += series_panels.stacked(run, "kernel", "Routes of infection")
    items += series_panels.stacked(run, "strain", "Strains")
    if forest:
        items += [
            *forest_panels.ages(forest),
            *forest_panels.spread(forest),
            *forest_panels.cluster(forest),
        ]
    else:
        items += series_panels.stacked(run, "age", "Ages")
    items += region_map(run)
    return items
