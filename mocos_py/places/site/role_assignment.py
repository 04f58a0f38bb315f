"""Who comes to a site and for how long, and which room is theirs."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from random import Random

from mocos_py.config.comokit.roles import Role
from mocos_py.config.comokit.site import SiteConfig
from mocos_py.places.site.plan import NO_ROOM
from mocos_py.places.site.rooms import Room
from mocos_py.support.errors import InputError, suggestion, warn
from mocos_py.support.memory import require_memory

_BYTES_PER_DAY = 2000


@dataclass
class Member:
    role: str
    age: int
    first_day: int
    last_day: int
    week: int  # of the batch that they came in
    base: int = NO_ROOM


@dataclass
class _Berth:
    """A bed or a room that one person at a time has to themselves."""

    room: int
    taken_until: int = -1


class Caster:
    def __init__(self, config: SiteConfig, rooms: Sequence[Room], random: Random) -> None:
        self._config, self._rooms, self._random = config, rooms, random
        self._by_role: dict[str, list[Member]] = {}
        usable = [number for number, room in enumerate(rooms) if not room.is_passage]
        self._types = sorted({rooms[k].type for k in usable})
        self._berths = {
            "bed": [_Berth(k) for k in usable for _ in range(rooms[k].beds)],
            "room": [_Berth(k) for k in usable],
            "nothing": [_Berth(k) for k in usable],
        }

    def members(self) -> list[Member]:
        """Those of the first week come first."""
        config, roles = self._config, self._config.all_roles
        weeks, scale = math.ceil(config.days / 7), config.population_scale
        days = sum(role.count * config.days + role.weekly * weeks * 7 for role in roles.values())
        require_memory(scale * days * _BYTES_PER_DAY, "the agendas of so many people and days")
        for name, role in roles.items():
            batches = [(-1, role.count), *((week, role.weekly) for week in range(weeks))]
            wanted = [
                self._member(name, role, week)
                for week, count in batches
                for _ in range(round(count * scale))
            ]
            self._by_role[name] = self._with_bases(
                sorted(wanted, key=lambda each: each.first_day), role
            )
            if wanted:
                self._warn_of_what_is_lacking(name, role)
        members = sorted(
            (each for group in self._by_role.values() for each in group),
            key=lambda each: each.week > 0,
        )
        if not members:
            raise InputError(
                f"{config.dataset}: has no room for any role of the case {config.case}; "
                f"its types are {', '.join(self._types)}"
            )
        return members

    def _member(self, name: str, role: Role, week: int) -> Member:
        random, (youngest, oldest) = self._random, role.ages
        age = math.floor(
            youngest + (oldest - youngest) / (1 + math.exp(-0.3 - random.gauss() / 0.6))
        )
        first = 0 if week < 0 and not role.once else 7 * max(week, 0) + random.randrange(7)
        last = first + max(random.randint(*role.stay), 1) - 1 if role.stay else self._config.days
        return Member(name, age, first, last, week)

    def _with_bases(self, wanted: list[Member], role: Role) -> list[Member]:
        """Those who need none, or find one."""
        if role.host:
            guests = Counter[int]()
            return [each for each in wanted if self._finds_host(each, role, guests)]
        if role.base is None and role.takes != "bed":
            return wanted
        berths = [
            berth
            for berth in self._berths[role.takes]
            if role.base in (None, self._rooms[berth.room].type)
        ]
        return [each for each in wanted if self._finds_berth(each, role, berths)]

    def _finds_host(self, member: Member, role: Role, guests: Counter[int]) -> bool:
        hosts = [
            host
            for host in self._by_role[str(role.host)]
            if host.first_day <= member.first_day <= host.last_day
            and guests[id(host)] < (role.per_host or math.inf)
        ]
        if hosts:
            guests[id(host := self._random.choice(hosts))] += 1
            member.base, member.last_day = host.base, min(member.last_day, host.last_day)
        return bool(hosts)

    def _finds_berth(self, member: Member, role: Role, berths: list[_Berth]) -> bool:
        if free := [berth for berth in berths if berth.taken_until < member.first_day]:
            member.base = (berth := self._random.choice(free)).room
            if role.takes != "nothing":
                berth.taken_until = member.last_day
        return bool(free)

    def _warn_of_what_is_lacking(self, name: str, role: Role) -> None:
        complaints = []
        if not self._by_role[name]:
            lack = f"the role {role.host}" if role.host else f"rooms of the type {role.base}"
            if role.takes == "bed":
                lack = f"beds in {lack}" if role.base else "beds"
            complaints.append(f"nobody has the role {name}: the site lacks {lack}")
        # Not for a built-in agenda, which is meant for sites that have only some of its rooms.
        elif "shifts" in self._config.roles.get(name, ()):
            complaints += [
                f"roles.{name}: no room has the type '{kind}'{suggestion(kind, self._types)}, "
                "so they stay where they are"
                for kind in role.visited_types
                if kind not in self._types
            ]
        for complaint in complaints:
            warn(complaint)
