"""Who comes to a site, and what they do there. The office and the hospital are COMOKIT's."""

import re
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from mocos_py.config.base import Section, setting
from mocos_py.config.values import Amount, Name

Rooms = Name | Annotated[dict[Name, Amount], Field(min_length=1)]


def minute_of(time: str) -> int:
    if not (found := re.fullmatch(r"([0-3]?[0-9]|4[0-7]):([0-5][0-9])", time)):
        raise ValueError(f"'{time}' is not a time from 00:00 to 47:59")
    return 60 * int(found[1]) + int(found[2])


def _checked_time(time: str) -> str:
    minute_of(time)
    return time


def _rising(pair: tuple[int, int]) -> tuple[int, int]:
    if not 0 <= pair[0] <= pair[1] <= 10_000:
        raise ValueError("should be two numbers from 0 to 10000, the lower first")
    return pair


Time = Annotated[str, AfterValidator(_checked_time)]
Range = Annotated[tuple[int, int], AfterValidator(_rising)]


class Step(Section):
    at: Time | None = setting(None, "When it starts; past 24:00 is the next day.", "HH:MM")
    spread: int = setting(0, "It starts up to this much later.", "minutes", ge=0, le=1440)
    after: Range = setting((0, 0), "Without at: how long after the step before.", "minutes")
    until: Time | None = setting(None, "It starts anew until then.", "HH:MM")
    every: Range = setting((10, 10), "How often.", "minutes")
    go: Literal["base", "room", "post", "roam", "visit", "leave"] = setting(
        "room", "To their base, a room, the day's post, any room, a base of `role`, or away.", "-"
    )
    room: Rooms | None = setting(None, "A type of room, or weights by type.", "-")
    anywhere: bool = setting(False, "With no preference for this floor and building.", "-")
    role: Name | None = setting(None, "Whose base is visited.", "name")
    activity: Name = setting("working", "Its name for policies. `eating` is a meal.", "name")
    wander: int = setting(0, "They move within the room this often.", "minutes", ge=0, le=1440)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.go == "room") != (self.room is not None) or (self.go == "visit") != (
            self.role is not None
        ):
            raise ValueError("needs a room, or a go; visit needs a role")
        if self.every[0] < 1 or (isinstance(self.room, dict) and not any(self.room.values())):
            raise ValueError("every must be at least 1, and some room must have a weight")
        given = self.model_fields_set
        if ("every" in given and self.until is None) or ("after" in given and self.at is not None):
            raise ValueError("every needs an until, and after cannot go with at")
        if self.at and self.until and minute_of(self.until) <= minute_of(self.at):
            raise ValueError("until must be later than at; the next day's times are past 24:00")
        return self


class Shift(Section):
    share: Amount = setting(1.0, "Its weight among the role's shifts.", "-")
    steps: tuple[Step, ...] = setting(..., "One day.", "-", min_length=1, max_length=200)
    post: Rooms | None = setting(None, "The type of room of the post, drawn each day.", "-")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.post is None and any(step.go == "post" for step in self.steps):
            raise ValueError("a step goes to the post, but the shift has none")
        if isinstance(self.post, dict) and not any(self.post.values()):
            raise ValueError("some post must have a weight")
        return self


class Role(Section):
    count: int = setting(0, "How many there are from the start.", "people", ge=0, le=10**6)
    weekly: int = setting(0, "How many more come each week.", "people", ge=0, le=10**6)
    ages: Range = setting((20, 60), "The range of a skewed bell curve.", "years")
    base: Name | None = setting(None, "The type of their own room.", "name")
    takes: Literal["nothing", "room", "bed"] = setting(
        "nothing", "A room or a bed to themselves; who finds none does not come.", "-"
    )
    host: Name | None = setting(
        None, "An earlier role: they share one member's base and stay.", "name"
    )
    per_host: int | None = setting(None, "The most who share one.", "people", ge=1)
    days: tuple[Annotated[int, Field(ge=1, le=7)], ...] = setting(
        (7,), "On how many days of the week they come: any of these.", "days", min_length=1
    )
    day_weights: tuple[Annotated[float, Field(gt=0, le=1e6)], ...] = setting(
        (1.0,) * 7, "For choosing those days, from Monday.", "-", min_length=7, max_length=7
    )
    stay: Range | None = setting(None, "How long until they leave for good.", "calendar days")
    once: bool = setting(False, "One visit, whose times count from any hour of the week.", "-")
    resident: bool = setting(False, "If refused, they rest at their base.", "-")
    has_desk: bool = setting(False, "At their base they may have a separator.", "-")
    shifts: tuple[Shift, ...] = setting(..., "Each person has one.", "-", min_length=1)

    @property
    def steps(self) -> list[Step]:
        return [step for shift in self.shifts for step in shift.steps]

    @property
    def visited_types(self) -> list[str]:
        """The types of room that its steps and posts name."""
        named = [step.room for step in self.steps] + [shift.post for shift in self.shifts]
        lists = ([each] if isinstance(each, str) else each for each in named if each)
        return list(dict.fromkeys(kind for each in lists for kind in each))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.host and (self.base or self.takes != "nothing"):
            raise ValueError("they share their host's base, so have no base and take nothing")
        if (self.per_host and not self.host) or (self.takes == "room" and not self.base):
            raise ValueError("per_host needs a host, and taking a room needs a base")
        needs_base = self.resident or any(step.go == "base" for step in self.steps)
        if needs_base and not (self.base or self.host or self.takes == "bed"):
            raise ValueError("needs a base, a host or a bed")
        if self.ages[1] > 120 or not any(shift.share for shift in self.shifts):
            raise ValueError("ages end at 120, and some shift must have a share")
        return self


def _at(time: str, go: str, spread: int = 0, **more: Any) -> dict[str, Any]:
    is_room = go not in ("base", "post", "roam", "visit", "leave")
    return {"at": time, "spread": spread, "room" if is_room else "go": go, **more}


def _during(start: str, until: str, go: Any, low: int, high: int, **more: Any) -> dict[str, Any]:
    return _at(start, go, until=until, every=(low, high), **more)


def office_roles() -> dict[str, dict[str, Any]]:
    lunch = _at("11:30", "restaurant", 60, anywhere=True, activity="eating")
    day = [
        _at("06:30", "base", 15),
        lunch,
        {"after": (15, 60), "go": "base"},
        _at("17:00", "leave", 60),
    ]
    night = [_at("17:30", "base", 15), _at("30:00", "leave", 60)]
    shifts = [{"share": 0.8, "steps": day}, {"share": 0.2, "steps": night}]
    return {
        "worker": {
            "count": 500,
            "ages": (22, 65),
            "base": "office",
            "days": (5,),
            "has_desk": True,
            "shifts": shifts,
        }
    }


def hospital_roles(heads: float, nights: float) -> dict[str, dict[str, Any]]:
    """The shares of head doctors and of night shifts."""
    week = {"days": (5, 6), "day_weights": (0.9, 1, 0.7, 1, 0.9, 0.6, 0.2)}
    admission, injecting, operation = "admission_room", "injecting_room", "minor_operation_room"
    morning = [
        _at("06:30", "base", 15),
        _at("07:00", "meeting_room", activity="meeting"),
        _during("07:30", "08:10", "visit", 3, 5, role="inpatient", wander=5, activity="round"),
    ]

    def at_post(post: str) -> list[dict[str, Any]]:
        return [
            *morning,
            _at("08:20", post),
            _at("11:30", "leave"),
            _at("13:30", post),
            _at("17:50", "leave"),
        ]

    def with_nights(day: list[Any], night: list[Any], **more: Any) -> list[dict[str, Any]]:
        return [{"share": 1 - nights, "steps": day, **more}, {"share": nights, "steps": night}]

    def strolls(*periods: tuple[str, str]) -> list[dict[str, Any]]:
        return [_during(*each, "base", 5, 10, wander=10, activity="stroll") for each in periods]

    dusk, dawn = [_at("18:00", "base", 15), _at("19:00", admission)], _at("31:30", "leave")
    night = [*dusk, _at("31:00", "meeting_room", activity="meeting"), dawn]
    duties = {admission: 0.3, injecting: 0.2, operation: 0.2, "medicine_storage": 0.3}
    nurse = [
        *morning,
        *(_during("08:20", "11:10", duties, 15, 25), _at("11:30", "leave")),
        *(_during("13:30", "17:30", duties, 15, 25), _at("17:50", "leave")),
    ]
    staff = [
        *(_during("08:00", "11:00", "roam", 10, 30), _at("11:30", "leave")),
        *(_during("13:30", "17:00", "roam", 10, 30), _at("17:30", "leave")),
    ]
    intern = [
        *(_during("08:30", "11:30", "roam", 20, 25), _at("11:30", "leave")),
        *(_during("14:00", "17:30", "roam", 10, 15), _at("17:50", "leave")),
    ]
    night_intern = [*dusk, _during("19:30", "23:00", "roam", 10, 20), _at("23:00", admission), dawn]
    inpatient = [
        *strolls(("08:30", "11:40"), ("13:30", "17:30"), ("19:00", "21:00")),
        *(
            _at(time, "base", spread, activity="rest")
            for time, spread in (("11:50", 0), ("18:10", 0), ("21:10", 40))
        ),
    ]
    caregiver = [
        *(_at(time, "leave", 10) for time in ("06:30", "11:30")),
        *(
            _at(time, "base", spread, activity="caring")
            for time, spread in (("07:00", 15), ("08:15", 15), ("12:10", 10))
        ),
        *strolls(("08:40", "11:00"), ("13:30", "17:00")),
    ]
    outpatient = [
        _at("00:00", "base", 15, activity="consultation"),
        {"after": (5, 15), "room": admission, "activity": "consultation"},
        {"after": (10, 40), "go": "base", "activity": "consultation"},
        {"after": (10, 25), "go": "leave"},
    ]
    doctors = week | {"ages": (35, 65), "takes": "room"}
    posts = {admission: 0.4, injecting: 0.3, operation: 0.3}
    adults = {"ages": (20, 80)}
    return {
        "inpatient": adults
        | {
            "count": 200,
            "weekly": 200,
            "takes": "bed",
            "stay": (2, 8),
            "resident": True,
            "shifts": [{"steps": inpatient}],
        },
        "doctor": doctors
        | {
            "count": 100 - round(100 * heads),
            "base": "doctor_room",
            "shifts": with_nights(at_post("post"), night, post=posts),
        },
        "head doctor": doctors
        | {
            "count": round(100 * heads),
            "base": "head_doctor_room",
            "shifts": [{"steps": at_post("base")}],
        },
        "nurse": week | {"count": 300, "base": "nurse_room", "shifts": with_nights(nurse, night)},
        "staff": week | {"count": 100, "base": "hall", "shifts": [{"steps": staff}]},
        "intern": week
        | {
            "count": 50,
            "ages": (30, 40),
            "base": "doctor_room",
            "shifts": with_nights(intern, night_intern),
        },
        "caregiver": week
        | {"count": 200, "host": "inpatient", "per_host": 2, "shifts": [{"steps": caregiver}]},
        "outpatient": adults
        | {"weekly": 2000, "host": "doctor", "once": True, "shifts": [{"steps": outpatient}]},
    }
