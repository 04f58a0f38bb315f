"""The parts of a response: tests, staying at home, doses for contacts, and closing groups."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Discriminator, Tag, model_validator

from mocos_py.config.base import Section, probability, setting, table_or_number
from mocos_py.config.laws import DaysOrLaw
from mocos_py.config.selection import Selection
from mocos_py.config.values import Duration, Share

Reason = Literal["symptoms", "tracing", "quarantine", "screening"]
REASONS: tuple[Reason, ...] = get_args(Reason)
Recipient = Literal["cases", "households", "contacts", "households_of_contacts"]
# What any disease has, whatever its stages are called.
PHASES = ("latent", "asymptomatic", "presymptomatic", "symptomatic", "convalescent")
# A person has one bit for each.
MAX_RINGS, MAX_CLOSURES = 8, 5
MAX_ASSAYS = 20


def assay_name(description: str) -> Any:
    return setting(None, f"{description} One of assays; by default a perfect one.", "name")


def daily_capacity(description: str, unit: str) -> Any:
    return setting(None, f"{description} By default, no limit.", unit, ge=0, le=1e9)


def longest_wait() -> Any:
    return setting(None, "Whoever has waited longer is dropped. By default, never.", "days")


class Assay(Section):
    sensitivity: Annotated[
        Annotated[Share, Tag("number")] | Annotated[dict[str, Share], Tag("table")],
        Discriminator(table_or_number),
    ] = setting(
        1.0,
        "The chance of finding a case that is past its latency; or chances by stage.",
        "probability",
    )
    specificity: float = probability(1.0, "The chance that anyone else tests negative.")
    turnaround: DaysOrLaw | None = setting(
        None,
        "From the sample to the result: a number or a law. By default none, but in tracing "
        "contact_tracing.testing_time.",
        "days",
    )
    capacity: float | None = daily_capacity("The most tests in a day.", "tests")
    priority: tuple[Reason, ...] = setting(
        REASONS, "Whose turn comes first, by the reason for the test.", "names", min_length=1
    )
    max_wait: Duration | None = longest_wait()

    @model_validator(mode="after")
    def _check_priority(self) -> Self:
        if len(set(self.priority)) < len(self.priority):
            raise ValueError("priority names a reason twice")
        return self


class SymptomTesting(Section):
    probability: float = probability(0.0, "The chance that a case with symptoms seeks a test.")
    delay: DaysOrLaw = setting(1.0, "From the first symptoms to that: a number or a law.", "days")
    assay: str | None = assay_name("The test.")


class StayingHome(Section):
    share: float = setting(
        0.0, "Of people, those who stay at home when they have symptoms.", "share", ge=0, le=1
    )
    delay: DaysOrLaw = setting(0.0, "From the first symptoms to that: a number or a law.", "days")


class QuarantineRelease(Section):
    after: Duration = setting(..., "From the start of a quarantine to the test.", "days")
    assay: str | None = assay_name("The test.")


class Prophylaxis(Section):
    infection: float = setting(..., "The share of infections prevented.", "share", ge=0, le=1)
    days: Duration = setting(10.0, "How long that lasts.", "days", gt=0)


class Treatment(Section):
    transmission: float = setting(0.0, "The share of their contacts stopped.", "share", ge=0, le=1)
    admission: float = setting(0.0, "The share of admissions prevented.", "share", ge=0, le=1)
    death: float = setting(
        0.0,
        "The share of deaths prevented, counting those of such admissions.",
        "share",
        ge=0,
        le=1,
    )
    within_days_of_infection: Duration | None = setting(None, "Later, it does nothing.", "days")
    within_days_of_onset: Duration | None = setting(None, "Later, it does nothing.", "days")

    @model_validator(mode="after")
    def _check_effect(self) -> Self:
        if not (self.transmission or self.admission or self.death):
            raise ValueError("needs a transmission, admission or death above 0")
        return self


class Ring(Selection):
    to: tuple[Recipient, ...] = setting(
        ...,
        "Any of cases, households, contacts and households_of_contacts.",
        "names",
        min_length=1,
    )
    vaccine: str | None = setting(None, "One of vaccines, or a built-in one.", "name")
    prophylaxis: Prophylaxis | None = setting(None, "What it does for the uninfected.", "-")
    treatment: Treatment | None = setting(None, "What it does for the infected.", "-")
    stock: int | None = setting(
        None, "All the doses that there are. By default, no limit.", "doses", ge=0, lt=2**31
    )
    uptake: float = probability(1.0, "The share of people who accept.")
    delay: Duration = setting(0.0, "From finding someone to their dose.", "days")

    @model_validator(mode="after")
    def _check_dose(self) -> Self:
        if not (self.vaccine or self.prophylaxis or self.treatment):
            raise ValueError("needs a vaccine, a prophylaxis or a treatment")
        return self


class GroupClosure(Section):
    group: str = setting(..., "class, school, workplace, or any column of the people.", "name")
    cases: int = setting(1, "It closes at so many detected cases.", "cases", ge=1, le=10**6)
    within: Duration = setting(7.0, "A case counts for so long.", "days", gt=0)
    days: Duration = setting(7.0, "How long it stays closed.", "days", gt=0)
    kernels: tuple[str, ...] | None = setting(
        None, "The contacts that its members lose. By default, the group's.", "names", min_length=1
    )


def columns_of_group(group: str) -> tuple[str, ...]:
    return ("school", "school_class") if group in ("class", "school_class") else (group,)
