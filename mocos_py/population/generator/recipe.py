"""The recipe format: each table, and what makes it valid by itself."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mocos_py.config.base import Section, section, setting
from mocos_py.population.columns import ALIASES, MEANINGS
from mocos_py.population.generator.bands import ADULT_AGE, AGES, check_bands, span
from mocos_py.population.table import MAX_AGE
from mocos_py.support.bands import limits

MAX_HOUSEHOLD_SIZE = 100
MAX_NUCLEAR_SIZE = 30
MAX_GROUP_SIZE = 100_000
MAX_REGIONS = 30_000
# Published percentages are rounded, so they seldom sum to exactly 100.
PERCENT_SUM_TOLERANCE = 1.0

Count = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Percent = Annotated[float, Field(ge=0, le=100, strict=True)]


def _age_band(label: str) -> str:
    check_bands([label], 0, MAX_AGE)
    return label


def _adult_band(label: str) -> str:
    check_bands([label], ADULT_AGE, MAX_AGE)
    return label


def _by_age(table: dict[str, float]) -> dict[str, float]:
    check_bands(table, 0, MAX_AGE)
    return table


def _check_percent_by_size(table: dict[str, float], largest: int) -> None:
    check_bands(table, 1, largest)
    if abs(sum(table.values()) - 100) > PERCENT_SUM_TOLERANCE:
        raise ValueError(f"the percentages sum to {sum(table.values()):g}, but should sum to 100")


def _by_household_size(table: dict[str, float]) -> dict[str, float]:
    _check_percent_by_size(table, MAX_HOUSEHOLD_SIZE)
    return table


def _by_workplace_size(table: dict[str, float]) -> dict[str, float]:
    _check_percent_by_size(table, MAX_GROUP_SIZE)
    return table


def _attribute_name(name: str) -> str:
    # It becomes the name of a file in the cache.
    if not re.fullmatch(r"[^\W\d]\w{0,59}", name):
        raise ValueError(f"{name!r} should be a name of letters, digits and underscores")
    if name.lower() in (*MEANINGS, *(alias for each in ALIASES.values() for alias in each)):
        raise ValueError(f"'{name}' is a built-in column; choose another name")
    return name


AttributeName = Annotated[str, AfterValidator(_attribute_name)]
PercentByHouseholdSize = Annotated[dict[str, Percent], AfterValidator(_by_household_size)]
AgeBand = Annotated[str, AfterValidator(_age_band)]
AdultBand = Annotated[str, AfterValidator(_adult_band)]
CountByAge = Annotated[dict[str, Count], AfterValidator(_by_age)]
PercentByAge = Annotated[dict[str, Percent], AfterValidator(_by_age)]


class Table(Section):
    source: str = setting("", "Who published the figures, and where.", "text")
    assumptions: str = setting("", "Which figures are the recipe author's own, and why.", "text")


class Ages(Table):
    male: CountByAge = setting(..., "Men and boys by age band.", "people, or any multiple")
    female: CountByAge = setting(..., "Women and girls by age band.", "as for male")

    @model_validator(mode="after")
    def _check_coverage(self) -> Self:
        for sex, table in (("male", self.male), ("female", self.female)):
            covered = {int(age) for label in table for age in AGES[span(label)]}
            if gaps := set(range(max(covered, default=0))) - covered:
                raise ValueError(f"no {sex} band holds age {min(gaps)}; give it one, even of 0")
        if not any([*self.male.values(), *self.female.values()]):
            raise ValueError("the table holds no people")
        return self


class PercentByAgeAndSex(Table):
    male: PercentByAge = setting(..., "Share of the men in each age band.", "percent")
    female: PercentByAge = setting(..., "Share of the women in each age band.", "percent")


class HouseholdSizes(Table):
    percent_by_size: PercentByHouseholdSize | None = setting(
        None, "Private households by their number of members.", "percent of households"
    )
    mean_size: float | None = setting(None, "Their mean size.", "people", ge=1, le=30)

    @property
    def largest(self) -> int:
        """The greatest size that the table names."""
        return max(
            (max(filter(None, limits(key))) for key in self.percent_by_size or ()), default=0
        )

    @model_validator(mode="after")
    def _check_given(self) -> Self:
        if self.percent_by_size is None and self.mean_size is None:
            raise ValueError("needs percent_by_size, mean_size or both")
        return self


class Households(HouseholdSizes):
    families: Literal["nuclear", "extended"] | None = setting(
        None, "The rules of who lives together. By default, nuclear if they can be.", "-"
    )
    living_alone: PercentByAgeAndSex | None = setting(
        None, "Who lives alone. It gives the shape; percent_by_size sets the level.", "-"
    )


class InstitutionKind(Section):
    count: int = setting(1, "How many there are.", "institutions", ge=0, le=10**7)
    size: int = setting(..., "Residents of each.", "people", ge=2, le=MAX_GROUP_SIZE)
    ages: AdultBand = setting("65+", "The residents' age band.", "years")


class Institutions(Table):
    kinds: tuple[InstitutionKind, ...] = setting((), "Institutions by size and ages.", "-")


class Centre(Section):
    latitude: float = setting(..., "North of the equator.", "degrees", ge=-80, le=80)
    longitude: float = setting(..., "East of Greenwich.", "degrees", ge=-180, le=180)


class Region(Section):
    size: int = setting(..., "Inhabitants.", "people", ge=1)
    percent_by_age: PercentByAge = section(dict, "Percent of the inhabitants in some age bands.")
    centres: tuple[Centre, ...] = setting((), "The main cities, for geography.", "-")
    radius_km: float | None = setting(None, "In place of geography's.", "km", gt=0, le=1000)
    households: HouseholdSizes | None = setting(None, "In place of the national sizes.", "-")

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        if (total := sum(self.percent_by_age.values())) > 100 + PERCENT_SUM_TOLERANCE:
            raise ValueError(f"percent_by_age sums to {total:g}, which is over 100")
        return self


class Regions(Table):
    by_name: dict[Annotated[str, Field(min_length=1)], Region] = setting(
        ..., "Each region under its name.", "-", min_length=1, max_length=MAX_REGIONS
    )


class Geography(Table):
    centres: tuple[Centre, ...] = setting((), "The main cities, if there are no regions.", "-")
    radius_km: float = setting(75.0, "How far homes lie from a centre.", "km", gt=0, le=1000)
    percent_in_centres: Percent = setting(25.0, "Homes in the main cities.", "percent")
    percent_in_towns: Percent = setting(35.0, "Homes in towns; the rest are rural.", "percent")

    @model_validator(mode="after")
    def _check_sum(self) -> Self:
        if self.percent_in_centres + self.percent_in_towns > 100:
            raise ValueError("percent_in_centres and percent_in_towns sum to over 100")
        return self


class SocialCompetence(Table):
    mean: float = setting(0.5, "Mean of a normal law, cut off at 0.", "-", gt=0, le=1000)
    standard_deviation: float = setting(0.15, "Its standard deviation.", "-", ge=0, le=1000)


class Healthcare(Table):
    percent_of_people: Percent = setting(..., "Health-care staff among all people.", "percent")
    percent_women: Percent = setting(80.0, "Women among the staff.", "percent")
    ages: AgeBand = setting("20-64", "The staff's age band.", "years")


class Workplaces(Table):
    participation: PercentByAgeAndSex = setting(..., "Who is in the labour force.", "-")
    percent_employed: Percent = setting(100.0, "Share of the labour force in work.", "percent")
    percent_of_workers_by_size: Annotated[
        dict[str, Percent], AfterValidator(_by_workplace_size)
    ] = setting(..., "Workers by the size of their workplace.", "percent of workers")


class SchoolLevel(Section):
    ages: AgeBand = setting(..., "The pupils' age band.", "years")
    school_size: float = setting(..., "Mean size of a school.", "pupils", ge=1, le=MAX_GROUP_SIZE)
    class_size: float = setting(..., "Mean size of a class.", "pupils", ge=1, le=MAX_GROUP_SIZE)


class Schools(Table):
    percent_enrolled_by_age: PercentByAge = setting(..., "Pupils in each age band.", "percent")
    levels: tuple[SchoolLevel, ...] = setting(..., "The kinds of school.", "-", min_length=1)

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        check_bands([level.ages for level in self.levels], 0, MAX_AGE)
        taught = {age for level in self.levels for age in AGES[span(level.ages)]}
        for label, percent in self.percent_enrolled_by_age.items():
            if percent and (untaught := set(AGES[span(label)]) - taught):
                raise ValueError(f"people aged {min(untaught)} are enrolled, but no level has them")
        for level in self.levels:
            if level.class_size > level.school_size:
                raise ValueError(f"the classes for ages {level.ages} are larger than the schools")
        return self


class Recipe(Section):
    """Published tables from which a population is generated."""

    description: str = setting("", "Which population this is.", "text")
    country: str | None = setting(None, "A config of another country is refused.", "name")
    year: int | None = setting(None, "A config of another year is refused.", "year")
    size: int = setting(..., "Everyone, at scale 1.", "people", ge=1, le=10**12)
    seed: int = setting(0, "Chooses one of the populations that fit the tables.", "-", ge=0)
    ages: Ages = setting(..., "People by age and sex.", "-")
    households: Households = setting(..., "Private households.", "-")
    institutions: Institutions = section(Institutions, "Care homes, hostels and the like.")
    regions: Regions | None = setting(None, "Gives the column region.", "-")
    social_competence: SocialCompetence = section(SocialCompetence, "How sociable people are.")
    healthcare: Healthcare | None = setting(None, "Gives the column ishealthcare.", "-")
    workplaces: Workplaces | None = setting(None, "Gives the column workplace.", "-")
    schools: Schools | None = setting(None, "Gives the columns school and school_class.", "-")
    geography: Geography | None = setting(None, "Gives the columns latitude and longitude.", "-")
    attributes: dict[AttributeName, PercentByAgeAndSex] = section(
        dict, "For each name, a column of flags with this prevalence."
    )

    @property
    def household_tables(self) -> list[HouseholdSizes]:
        """Of each region."""
        return [region.households or self.households for region in self.named_regions.values()]

    @property
    def has_extended_families(self) -> bool:
        """Whether they are wanted from the start. Nuclear ones may yet fail, and give way."""
        if self.households.families:
            return self.households.families == "extended"
        return any(
            each.mean_size or each.largest > MAX_NUCLEAR_SIZE for each in self.household_tables
        )

    @property
    def named_regions(self) -> dict[str, Region]:
        """The regions in the order of their codes. Without any, everyone is in a nameless one."""
        if self.regions:
            return dict(sorted(self.regions.by_name.items()))
        return {
            "": Region(size=self.size, centres=self.geography.centres if self.geography else ())
        }
