"""The keys that mean the same in every model."""

import datetime
import math
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import JsonValue, ModelWrapValidatorHandler, model_validator

from mocos_py.config import values
from mocos_py.config.base import Section, section, setting
from mocos_py.config.cluster import Cluster
from mocos_py.config.disease import Disease
from mocos_py.config.diseases import disease_files, preset_named
from mocos_py.config.fitting import Fitted, Fitting, Reporting
from mocos_py.config.observed import Observed
from mocos_py.config.policies import Hospitalisation, Node, Policy, check_depth
from mocos_py.config.scenarios import spelled_out
from mocos_py.config.seasonality import Seasonality
from mocos_py.config.strains import Strain
from mocos_py.config.summaries import summary_of_config
from mocos_py.config.vaccination import Vaccine
from mocos_py.config.values import AgeThresholds, Day, Name
from mocos_py.config.virus import Virus, rows_of
from mocos_py.support.plotting import plotting
from mocos_py.support.summaries import Summarized, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The keys that have no bearing on a trajectory.
HARMLESS = (
    "num_trajectories",
    "name",
    "description",
    "cluster",
    "reporting",
    "fitting",
    "fitted",
    "scenarios",
    "observed",
)

# With the multipliers of MOCOS's strains, these are all that a disease is made from.
DISEASE_KEYS = {"disease", "progression", "parameters", "strains"}


class Output(Section):
    timelines: bool = setting(
        False, "Store each case's timeline with the forest. COMOKIT's disease always does.", "-"
    )
    daily_by: tuple[Literal["age", "gender", "region", "strain"], ...] = setting(
        (), "Also split the main daily series by any of age, gender, region and strain.", "-"
    )
    age_thresholds: AgeThresholds = setting(
        tuple(range(0, 90, 10)), "The lowest age of each band of those series.", "years"
    )
    hourly: bool = setting(True, "With COMOKIT's disease, store the states of every hour.", "-")


def duration_of_run(days: float) -> Any:
    return setting(days, "Nothing happens from here on.", "day", ge=0.001)


def first_date(date: datetime.date | None) -> Any:
    return setting(
        date, "The date of day 0. With it, any day can be given as a date.", "YYYY-MM-DD"
    )


class RunConfig(Summarized, Section):
    model: str = setting("mocos", "The model: mocos, meso, macro, albatross or micro.", "-")
    name: str | None = setting(None, "What this scenario is called.", "text")
    description: str | None = setting(None, "Notes for readers; has no effect.", "text")

    population_scale: float = setting(1.0, "Shrinks or grows generated people.", "factor", gt=0)
    num_trajectories: int = setting(1, "How many epidemics to simulate.", "count", ge=1, le=10**7)
    seed: int = setting(0, "Decides all that differs between trajectories.", "-", ge=0, lt=2**63)
    params_seed: int = setting(
        0,
        "Decides what is alike in all trajectories, such as app users, immunity and agendas.",
        "-",
        ge=0,
        lt=2**63,
    )
    start_date: datetime.date | None = first_date(None)
    stop_simulation_time: Day = duration_of_run(1000.0)
    stop_simulation_threshold: int | None = setting(
        None, "A trajectory stops at this many infections.", "infections", ge=1, lt=2**63
    )

    disease: Disease | None = setting(
        None, "A preset's name, or stages, or a preset with changes. By default, COVID-19.", "-"
    )
    r0: float | None = setting(
        None, "All rates are scaled to give this R0. A preset brings its own.", "-", gt=0, le=100
    )
    seasonality: Seasonality | None = setting(None, "A yearly wave on all contacts.", "-")
    strains: dict[Name, Strain] = section(dict, "New strains by name, or changes to built-in ones.")
    vaccines: dict[Name, Vaccine] = section(dict, "Vaccines by name, beside the built-in ones.")
    policy: Policy | None = setting(None, "Who may do what, and who is tested or treated.", "-")

    scenarios: dict[str, dict[str, JsonValue]] = section(
        dict, "For the compare command: by name, the dotted keys that each scenario sets."
    )
    output: Output = section(Output, "What to store beside the daily series and the forest.")
    reporting: Reporting = section(Reporting, "For fits and forecasts: how counts are reported.")
    fitting: Fitting = section(Fitting, "For fits and forecasts: what is chosen, and how.")
    fitted: Fitted | None = setting(None, "What a fit found, with draws of its values.", "-")
    observed: tuple[Observed, ...] = section(
        tuple, "Real counts, which the report draws beside the run."
    )
    cluster: Cluster | None = setting(None, "Run the trajectories in batch jobs.", "-")

    def plot(
        self, series: str | Sequence[str] | None = None, *, by: str | None = None, ax: Any = None
    ) -> "Figure":
        """Draw a fit: the reported weeks beside the model's, and R. The config must come from
        `fit`.

        Args:
            series: The fitted series to draw, such as `"admissions"`, or `"reproduction"` for R.
            by: `"age"`, for a fit that was made by age.
            ax: The matplotlib axes to draw on, or as many as there are charts. By default, new
                ones.

        Returns:
            The matplotlib figure.
        """
        figure: Figure = plotting().plot_fit(self.fitted, series, by, ax)
        return figure

    @property
    def days(self) -> int:
        """The length of the daily series."""
        return math.ceil(self.stop_simulation_time)

    @property
    def hours(self) -> int:
        return math.ceil(round(24 * self.stop_simulation_time, 6))

    def _summary(self) -> Summary:
        return summary_of_config(self)

    @property
    def _policies(self) -> list[Node]:
        return list(self.policy.walk()) if self.policy else []

    @property
    def opens_hospitals(self) -> bool:
        return any(isinstance(node, Hospitalisation) for node in self._policies)

    def _check_beside_stages(self, parameters: Virus) -> None:
        if self.disease is None:
            return
        for name, strain in self.strains.items():
            if strain.share_factors or strain.parameters:
                raise ValueError(f"strains.{name}: beside a disease, give its odds_ratios instead")
            strain.odds_ratios.require_one_for_all_ages()
        for name in Virus.model_fields:
            if any(
                row.sex is not None or row.comorbidities
                for row in rows_of(getattr(parameters, name))
            ):
                raise ValueError(f"parameters.{name}: beside a disease, rows can only be by age")

    def _refuse_parties(self, advice: str = "") -> None:
        if any(node.max_group for node in self._policies):
            raise ValueError(f"policy: {self.model} has no parties for max_group to cut{advice}")

    @model_validator(mode="after")
    def _check_observed(self) -> Self:
        if self.observed and self.start_date is None:
            raise ValueError("observed has dates, so it needs a start_date")
        counted = [(each.series, each.region) for each in self.observed]
        for number, (series, region) in enumerate(counted):
            if (series, region) in counted[:number]:
                raise ValueError(f"observed has {series}{f' in {region}' * bool(region)} twice")
        return self

    @classmethod
    def _completed(cls, data: dict[str, Any]) -> dict[str, Any]:
        """The keys as given, with any that follow from them."""
        return data

    @model_validator(mode="wrap")
    @classmethod
    def _read_with_start_date(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if not isinstance(data, dict):
            return handler(data)
        data = spelled_out(data)
        check_depth(data.get("policy"))
        given = data.get("start_date", cls.model_fields["start_date"].default)
        token = values.start_date.set(_as_date(given))
        try:
            return handler(cls._completed(_with_usual_r0(data)))
        finally:
            values.start_date.reset(token)


def _with_usual_r0(data: dict[str, Any]) -> dict[str, Any]:
    name = given.get("preset") if isinstance(given := data.get("disease"), dict) else given
    if "r0" in data or not (isinstance(name, str) and name in disease_files()):
        return data
    return data | {"r0": preset_named(name)["r0"]}


def _as_date(given: Any) -> datetime.date | None:
    if given is None:
        return None
    with suppress(ValueError):
        if date := values.parse_date(given):
            return date
    raise ValueError(f"start_date is {given!r}, but should be a date written as YYYY-MM-DD")
