"""A disease that a config states by its stages."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import prod

import numpy as np

from mocos_py.config.by_age import at_age
from mocos_py.config.disease import DEAD, RECOVERED, Disease, Stage
from mocos_py.config.laws import Gamma, Law
from mocos_py.config.modes import Modes
from mocos_py.config.strains import Strain
from mocos_py.config.virus import DiseaseParameters, rows_of
from mocos_py.disease.classes import RiskClasses
from mocos_py.disease.model import DiseaseModel, Draw, Figure, Laws
from mocos_py.disease.outcomes import Care, Outcome
from mocos_py.disease.parameters import PARAMETER_OF, masks_of, means_of
from mocos_py.disease.paths import NO_TIME, Moment, Operation, Path, Period, Setting, Spell, Step
from mocos_py.disease.severity import chances_by_strain
from mocos_py.support.compiled.bundles import FloatTable
from mocos_py.support.compiled.draws import purpose
from mocos_py.support.errors import InputError

Route = tuple[str, ...]  # the names of stages, and then `recovered` or `dead`

_CARE = {None: Care.AT_HOME, "bed": Care.IN_WARD, "icu": Care.IN_ICU}
_RATES = [Figure.CONTACT_RATE, Figure.BUILDING_RATE]
_FROM_PARAMETERS = [*_RATES, Figure.SENSITIVITY, Figure.SPECIFICITY]
_LENGTH = NO_TIME + 1
MAX_PATHS = 256  # a case has one byte for its path


def age_thresholds(disease: Disease, parameters: DiseaseParameters) -> list[int]:
    given = [getattr(parameters, PARAMETER_OF[each]) for each in _FROM_PARAMETERS]
    return sorted({*disease.age_thresholds, *(row.age for each in given for row in rows_of(each))})


def staged_disease(
    disease: Disease,
    modes: Modes,
    parameters: DiseaseParameters,
    strains: dict[str, Strain],
    classes: RiskClasses,
    is_treated: bool = False,
) -> DiseaseModel:
    """Of `parameters` it takes the rates in places, masks, and the accuracy of a policy's tests."""
    drawn = disease.routes_from(next(iter(disease.stages)))
    fatal = [_fatal_route(disease, route[:n]) for route in drawn for n in _needs(disease, route)]
    routes = list(dict.fromkeys([*drawn, *fatal]))
    if is_treated:
        milder = [each for route in routes for each in _treated_routes(disease, route)]
        routes = list(dict.fromkeys([*routes, *milder]))
        if len(routes) > MAX_PATHS:
            raise InputError(f"with a treatment, the disease has over {MAX_PATHS} paths")
    paths = tuple(_path(disease, route, routes) for route in routes)

    thresholds = age_thresholds(disease, parameters)
    chances = np.zeros((len(thresholds), len(Outcome), len(paths)))
    for number, route in enumerate(drawn):
        chances[:, paths[number].outcome, number] = [
            _chance_of(disease, route, age) for age in thresholds
        ]
    at_least = chances.sum(axis=2)[:, ::-1].cumsum(axis=1)[:, ::-1]
    at_least /= at_least[:, :1]
    usual = np.column_stack([1 - at_least[:, Outcome.MILD], at_least[:, Outcome.SEVERE :]])

    factors = [1.0 if s.transmissibility is None else s.transmissibility for s in strains.values()]
    band = np.repeat(np.searchsorted(thresholds, classes.age), len(strains))
    susceptibility = np.array([at_age(disease.susceptibility, age) for age in thresholds])
    figures = np.ones((len(band), len(Figure)))
    names = [PARAMETER_OF[each] for each in _FROM_PARAMETERS]
    figures[:, _FROM_PARAMETERS] = means_of(names, [parameters] * len(strains), classes)
    figures[:, _RATES] *= np.resize(factors, len(band))[:, None]
    figures[:, Figure.SUSCEPTIBILITY] = susceptibility[band] / susceptibility.max()
    return DiseaseModel(
        modes=modes,
        strains=strains,
        transmissibility=np.array(factors),
        classes=classes,
        paths=paths,
        outcome_chances=chances_by_strain(thresholds, usual, classes, strains.values()),
        figures=figures,
        laws=_laws(disease),
        viral_factor=None if disease.dispersion is None else len(disease.stages),
        masks=masks_of(parameters),
        stage_names=tuple(disease.stages),
        path_chances=_within_outcomes(chances),
        band_of_row=band.astype(np.int32),
        rate_factor=float(susceptibility.max()),
    )


def _chance_of(disease: Disease, route: Route, age: int) -> float:
    return prod(disease.stages[name].shares_at(age)[after] for name, after in pairwise(route))


def _within_outcomes(chances: FloatTable) -> FloatTable:
    """Immunity or a risk factor may draw an outcome that no path of a band has. It then takes the
    next milder one that there is, or else the mildest."""
    for band in chances:
        present = np.flatnonzero(band.sum(axis=1))
        nearest = np.searchsorted(present, np.arange(len(Outcome)), "right") - 1
        band[:] = band[present[np.maximum(nearest, 0)]]
    return np.asarray(chances / chances.sum(axis=2, keepdims=True))


def _laws(disease: Disease) -> Laws:
    draws = [Draw(name, purpose(f"stage {name}")) for name in disease.stages]
    laws: list[Law | float] = [stage.duration for stage in disease.stages.values()]
    if k := disease.dispersion:
        draws.append(Draw("dispersion", purpose("dispersion")))
        laws.append(Gamma(shape=k, scale=1 / k))
    codes = np.arange(len(laws), dtype=np.int32)[None]
    return Laws(tuple(draws), [(law, False) for law in laws], codes)


def _changes_of_care(stages: Sequence[Stage]) -> list[int]:
    """The places on a route at which a spell begins."""
    cares = [None, *(stage.care for stage in stages if not stage.dead)]
    return [place for place, (before, now) in enumerate(pairwise(cares)) if before != now]


def _needs(disease: Disease, route: Route) -> list[int]:
    """For each spell that needs care, how many stages there are up to its first, included."""
    stages = [disease.stages[name] for name in route[:-1]]
    return [place + 1 for place in _changes_of_care(stages) if stages[place].care]


def _fatal_route(disease: Disease, start: Route) -> Route:
    """Death at the end of its last stage, and then whatever follows a death there."""
    for route in disease.routes_from(start[-1]):
        if route[1] in disease.stages and disease.stages[route[1]].dead:
            return (*start, *route[1:])
    return (*start, DEAD)


def _treated_routes(disease: Disease, route: Route) -> tuple[Route, Route]:
    """Recovery at the moment of admission, and at that of death."""
    stages = [disease.stages[name] for name in route[:-1]]
    alive = sum(not stage.dead for stage in stages)
    at_home = next((place for place, stage in enumerate(stages) if stage.care), 0)
    return (*route[:at_home], RECOVERED) if at_home else route, (*route[:alive], RECOVERED)


def _path(disease: Disease, route: Route, routes: list[Route]) -> Path:
    names = route[:-1]
    stages = [disease.stages[name] for name in names]
    named = _named_moments(stages)
    spare = iter(range(len(Moment), 256))
    # The moment at which each stage begins, and at which the last one ends.
    bounds = [
        next((moment for moment, at in named.items() if at == place), None) or next(spare)
        for place in range(len(stages) + 1)
    ]
    bounds[0] = bounds[0] if 0 in named.values() else Moment.INFECTED
    changes = _changes_of_care(stages)
    steps = [Step(Operation.LATEST, bounds[0], Moment.INFECTED, Moment.INFECTED)] * (bounds[0] > 0)
    periods: list[Period] = []
    for place, (name, stage) in enumerate(zip(names, stages, strict=True)):
        inner = [next(spare) for _ in stage.curve[1:]]
        moments = [bounds[place], *inner, bounds[place + 1]]
        steps += _steps(list(disease.stages).index(name), moments)
        spell = len(changes) + 1 if stage.dead else sum(each <= place for each in changes)
        periods += _periods(name, stage, spell, moments)
    steps += [
        Step(Operation.LATEST, moment, bounds[at], bounds[at])
        for moment, at in named.items()
        if bounds[at] != moment
    ]
    spells = [
        Spell(
            bounds[place],
            _CARE[stages[place].care],
            routes.index(
                _fatal_route(disease, route[: place + 1]) if stages[place].care else route
            ),
        )
        for place in changes
    ]
    unadmitted, surviving = (
        routes.index(each if each in routes else route) for each in _treated_routes(disease, route)
    )
    return Path(
        unadmitted_path=unadmitted,
        surviving_path=surviving,
        name=" > ".join(route),
        outcome=Outcome.DIED if route[-1] == DEAD else max(map(_outcome_of, stages)),
        steps=tuple(steps),
        periods=tuple(periods),
        spells=tuple(spells),
        stages=tuple(zip(map(list(disease.stages).index, names), bounds[1:], strict=True)),
    )


def _named_moments(stages: Sequence[Stage]) -> dict[int, int]:
    """For each that the path has, how many stages come before it.

    Where two fall together, the first here stands for both: planning has those at hand.
    """
    alive = [stage for stage in stages if not stage.dead]

    def first(flags: list[bool]) -> int | None:
        return flags.index(True) if any(flags) else None

    infectious = [stage.is_infectious for stage in alive]
    onset = first([stage.symptoms for stage in alive])
    # A case that is never infectious can still be noticed, from its onset.
    start = next(each for each in (first(infectious), onset, len(alive)) if each is not None)
    cleared = max([start, *(place for place, each in enumerate(infectious, 1) if each)])
    places = {
        Moment.INFECTIOUS: start,
        Moment.ONSET: onset,
        Moment.NEEDS_BED: first([stage.care is not None for stage in alive]),
        Moment.END: len(alive),
        Moment.NEEDS_ICU: first([stage.care == "icu" for stage in alive]),
        Moment.CLEARED: cleared if cleared < len(alive) else None,
    }
    return {moment: place for moment, place in places.items() if place is not None}


def _steps(draw: int, moments: list[int]) -> list[Step]:
    start, *ends = moments
    if len(ends) == 1:
        return [Step(Operation.STAGE, ends[0], start, draw)]
    return [Step(Operation.DRAW, _LENGTH, 0, draw)] + [
        Step(Operation.AFTER, end, start, _LENGTH, part / len(ends))
        for part, end in enumerate(ends, 1)
    ]


def _periods(name: str, stage: Stage, spell: int, moments: list[int]) -> Iterator[Period]:
    for setting in (Setting.HOME, Setting.HOSPITAL if stage.care else Setting.OUT):
        level = stage.infectiousness_in(setting.name.lower())
        for part, (factor, ends) in enumerate(zip(stage.curve, pairwise(moments), strict=True)):
            if level * factor > 0:
                yield Period(spell, setting, *ends, level * factor, purpose(f"in {name} {part}"))


def _outcome_of(stage: Stage) -> Outcome:
    if stage.care:
        return Outcome.CRITICAL if stage.care == "icu" else Outcome.SEVERE
    return Outcome.MILD if stage.symptoms else Outcome.ASYMPTOMATIC
