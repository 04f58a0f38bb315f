"""From a config's keys to the response's rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mocos_py.config import response
from mocos_py.config.calendar import kernels_of
from mocos_py.config.laws import DaysOrLaw
from mocos_py.config.response import REASONS, Ring, columns_of_group
from mocos_py.config.schema import Config, vaccines_of
from mocos_py.disease.laws import tabulate
from mocos_py.disease.model import DiseaseModel
from mocos_py.events.clock import NEVER, to_ticks
from mocos_py.interventions.response.rules import (
    NO_ASSAY,
    UNLIMITED,
    ClosureRule,
    Grouping,
    Limit,
    Quarantines,
    Reason,
    Recipient,
    ResponseRules,
    RingRule,
    TestRule,
)
from mocos_py.interventions.response.state import Flag
from mocos_py.interventions.screening import IS_FOUND
from mocos_py.interventions.testing import stated_assay
from mocos_py.interventions.tracing import RESULT, Tracing, Wait
from mocos_py.kernels.choices import choices_of
from mocos_py.kernels.group import groups_by
from mocos_py.kernels.routes import route_names
from mocos_py.kernels.school import ClassKernel
from mocos_py.population.table import Population
from mocos_py.state.doses import DoseBook
from mocos_py.state.state import NO_LIMIT
from mocos_py.support.compiled.bitsets import Bitset, bitset_of
from mocos_py.support.compiled.draws import named_key, picked_with_chance, purpose
from mocos_py.support.errors import InputError

# How long a contact who has had a treatment is not offered another.
_DAYS_BETWEEN_COURSES = 14
_BRANCHES = (purpose("test on symptoms"), RESULT, purpose("test in quarantine"), IS_FOUND)

Columns = tuple[str, ...]


@dataclass(frozen=True)
class ResponsePlan:
    """What the response needs to know of the people. Making one compiles nothing."""

    periods: Sequence[Config]
    groups: dict[Columns, NDArray[np.int32]]  # by place
    is_offered: dict[Ring, Bitset]

    @cached_property
    def groupings(self) -> dict[Columns, Grouping]:
        return {
            columns: Grouping(group_of=group, members=choices_of(int(group.max()) + 1, group))
            for columns, group in self.groups.items()
        }

    @cached_property
    def closed_kinds(self) -> list[Columns]:
        """The place of each is its number."""
        rules = (each for period in self.periods for each in period.group_closures)
        return list(dict.fromkeys(columns_of_group(each.group) for each in rules))

    @cached_property
    def assay_names(self) -> list[str]:
        return list(dict.fromkeys(name for period in self.periods for name in period.assays))

    @property
    def limits_tracing(self) -> bool:
        return any(each.contact_tracing.capacity is not None for each in self.periods)

    @property
    def limits_tests(self) -> bool:
        assays = (assay for period in self.periods for assay in period.assays.values())
        return any(assay.capacity is not None for assay in assays)

    @property
    def gives_drugs(self) -> bool:
        return any(not ring.vaccine for ring in self.is_offered)

    def most_doses(self, people: int) -> int:
        """Of vaccines."""
        stocks = dict[tuple[int, str], int]()
        for period in self.periods:
            for number, ring in enumerate(period.rings):
                if ring.vaccine:
                    most = people * len(vaccines_of(period)[ring.vaccine].doses)
                    stock = most if ring.stock is None else min(ring.stock, most)
                    key = number, ring.vaccine
                    stocks[key] = max(stocks.get(key, 0), stock)
        return sum(stocks.values())

    def flags_that_stop(self, activity: str) -> int:
        flags = Flag.IN_QUARANTINE | Flag.ILL_AT_HOME
        kernels = set(kernels_of(self.periods[0], activity))
        for flag, closed in self._closed_kernels(len(self.periods)):
            flags |= flag * bool(kernels.intersection(closed))
        return flags

    def rules_of(
        self, number: int, tracing: Tracing, disease: DiseaseModel, book: DoseBook
    ) -> ResponseRules:
        """For the period of that number."""
        config = self.periods[number]
        by_hand, release = config.contact_tracing, config.quarantine_release
        staying, seeking = config.stay_home_when_ill, config.symptom_testing
        closed_by, names = np.zeros(len(route_names(config)), np.uint8), route_names(config)
        # A group stays closed for its days, though a change ends the rule.
        for flag, kernels in self._closed_kernels(number + 1):
            closed_by[[names.index(name) for name in kernels]] |= flag
        isolation, in_group = config.isolation_compliance, by_hand.group_probability
        return ResponseRules(
            quarantine_compliance=config.quarantine_compliance,
            isolation_compliance=config.quarantine_compliance if isolation is None else isolation,
            dropout=config.quarantine_dropout,
            dropout_in_all=1
            - (1 - config.quarantine_dropout) ** math.ceil(config.quarantine_length),
            leak=config.quarantine_leak,
            release_after=_ticks(release.after if release else None),
            staying_share=staying.share,
            staying_key=named_key("staying home", config.params_seed),
            staying_delay=_quantiles(staying.delay),
            seeking_probability=seeking.probability,
            seeking_delay=_quantiles(seeking.delay),
            tests_at_onset=config.monitoring == "symptoms",
            tests=tuple(self._test_rule(config, reason, tracing, disease) for reason in Reason),
            serving_order=np.array(sorted(Reason, key=lambda each: _rank(config, each)), np.int64),
            tracing_limit=_limit(by_hand, by_hand.priority == "newest"),
            traces_by_hand=by_hand.is_on,
            group_probability=by_hand.probability if in_group is None else in_group,
            other_contacts=by_hand.other_contacts,
            traced_groups=tuple(
                self.groupings[each]
                for each in dict.fromkeys(map(columns_of_group, by_hand.groups))
            ),
            max_group_size=by_hand.max_group_size,
            quarantines=Quarantines[by_hand.quarantines.upper()],
            test_times=np.array(sorted(set(map(to_ticks, by_hand.test_days))), np.int64),
            rings=tuple(self._ring_rule(config, ring, book) for ring in config.rings),
            closures=tuple(
                ClosureRule(
                    number=self.closed_kinds.index(columns_of_group(each.group)),
                    cases=each.cases,
                    within=to_ticks(each.within),
                    length=to_ticks(each.days),
                )
                for each in config.group_closures
            ),
            closed_by=closed_by,
        )

    def _closed_kernels(self, periods: int) -> Iterator[tuple[int, tuple[str, ...]]]:
        """For each kind of group, its flag, and what its latest rule in these periods closes."""
        latest = {
            self.closed_kinds.index(columns_of_group(each.group)): period.kernels_closed_by(each)
            for period in self.periods[:periods]
            for each in period.group_closures
        }
        return ((Flag.CLOSED << number, kernels) for number, kernels in latest.items())

    def _test_rule(
        self, config: Config, reason: Reason, tracing: Tracing, disease: DiseaseModel
    ) -> TestRule:
        name, assay = _assay_for(config, reason)
        is_as_released = assay.turnaround is None and reason == Reason.TRACING
        own = Wait(days=1, quantiles=_quantiles(assay.turnaround or 0.0))
        return TestRule(
            assay=stated_assay(assay, disease.stage_names),
            number=NO_ASSAY if name is None else self.assay_names.index(name),
            turnaround=tracing.testing if is_as_released else own,
            limit=_limit(assay, False),
            branch=_BRANCHES[reason],
        )

    def _ring_rule(self, config: Config, ring: Ring, book: DoseBook) -> RingRule:
        doses = vaccines_of(config)[ring.vaccine].doses if ring.vaccine else ()
        waits = np.cumsum([0, *(dose.interval for dose in doses[1:])])
        rows = [
            (book.code_of(str(ring.vaccine), n), to_ticks(dose.delay), to_ticks(waits[n]))
            for n, dose in enumerate(doses)
        ]
        before, after = ring.prophylaxis, ring.treatment
        return RingRule(
            recipients=sum({Recipient[name.upper()] for name in ring.to}),
            is_offered=self.is_offered[ring],
            delay=to_ticks(ring.delay),
            stock=NO_LIMIT if ring.stock is None else ring.stock,
            doses=np.array(rows, np.int32).reshape(-1, 3),
            course=to_ticks(before.days if before else _DAYS_BETWEEN_COURSES),
            has_drug=bool(before or after),
            infection=before.infection if before else 0,
            transmission=after.transmission if after else 0,
            admission=after.admission if after else 0,
            death=after.death if after else 0,
            since_infection=_ticks(after.within_days_of_infection if after else None),
            since_onset=_ticks(after.within_days_of_onset if after else None),
        )


def plan_response(config: Config, population: Population) -> ResponsePlan | None:
    periods = config.periods
    if not any(period.has_limited_response for period in periods):
        return None
    arrange, groups, is_offered = population.households.arrange, {}, {}
    for period in periods:
        for key, name in period.groups_used:
            if (columns := columns_of_group(name)) not in groups:
                groups[columns] = arrange(_groups_of(population, columns, key))
        for number, ring in enumerate(period.rings):
            if ring not in is_offered:
                is_chosen = arrange(population.select(ring, f"rings[{number}]"))
                if ring.uptake < 1:
                    willingness = named_key("uptake", config.params_seed)
                    is_chosen = is_chosen & picked_with_chance(
                        willingness, len(population), ring.uptake
                    )
                is_offered[ring] = bitset_of(is_chosen)
    return ResponsePlan(periods, groups, is_offered)


def _groups_of(population: Population, columns: Columns, key: str) -> NDArray[np.int32]:
    if columns == ClassKernel.columns:
        group = ClassKernel().contacts(population).group
    else:
        group = groups_by(population, columns[0], key)[1]
    if np.max(group) < 0:  # type: ignore[arg-type]
        raise InputError(f"{key}: nobody in {population.source} has a {columns[-1]}")
    return np.asarray(group, np.int32)


def _assay_for(config: Config, reason: Reason) -> tuple[str | None, response.Assay]:
    name = list(config.assay_names.values())[reason]
    return name, response.Assay() if name is None else config.assays[name]


def _rank(config: Config, reason: Reason) -> int:
    """Reasons that the priority leaves out come last."""
    return [*_assay_for(config, reason)[1].priority, *REASONS].index(REASONS[reason])


def _limit(section: Any, newest_first: bool) -> Limit:
    return Limit(
        per_day=UNLIMITED if section.capacity is None else section.capacity,
        max_wait=_ticks(section.max_wait),
        newest_first=newest_first,
    )


def _ticks(days: float | None) -> int:
    return NEVER if days is None else to_ticks(days)


@cache
def _quantiles(delay: DaysOrLaw) -> NDArray[np.float32]:
    return tabulate(delay)
