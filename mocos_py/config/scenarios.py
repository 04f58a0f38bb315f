"""A scenario as an object, and the plain keys that it and a country stand for."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, NoReturn

from pydantic import AfterValidator, JsonValue
from pydantic_core import to_jsonable_python

from mocos_py.config.base import Section, section, setting
from mocos_py.config.country import Country
from mocos_py.config.documents import plain_document
from mocos_py.config.key_names import Overrides
from mocos_py.config.keywords import from_keywords
from mocos_py.config.values import parse_date
from mocos_py.support.errors import InputError


def _check_start(start: Any) -> Any:
    if isinstance(start, bool) or not (isinstance(start, int | float) or parse_date(start)):
        raise ValueError(f"{start!r} is neither a day nor a date written as YYYY-MM-DD")
    return start


class Scenario(Section):
    """A named variant of a config, for `compare`.

    A list of them goes under a config's `scenarios`, or under a grid's `sweep.scenarios`. Its keys
    are checked together with that config, before anything runs.

    Args:
        name: What tables and figures call it.
        overrides: The keys that it sets. A dotted key, such as `"contact_tracing.probability"`,
            keeps the rest of its section. `None` removes a key. A scenario that sets nothing is
            the baseline, with which the others are compared.
        start: The day or the date from which the keys hold. Until then the run is the baseline's,
            person by person. Only rates, detection, tracing, quarantine, tests, rings, closures
            and capacities can change in mid-run. By default, the keys hold from the start.

    Examples:
        >>> tracing = Scenario("tracing", {"contact_tracing.probability": 0.8}, start=30)
    """

    name: str = setting(..., "What it is called.", "text", min_length=1)
    overrides: dict[str, JsonValue] = section(dict, "The dotted keys that it sets.")
    start: Annotated[JsonValue, AfterValidator(_check_start)] | None = setting(
        None, "When they begin to hold.", "day"
    )

    @from_keywords
    def __init__(
        self,
        name: str,
        overrides: Overrides | None = None,
        *,
        start: float | str | datetime.date | None = None,
    ) -> None: ...

    @classmethod
    def _from_python(cls, keys: dict[str, Any]) -> dict[str, Any]:
        if isinstance(overrides := keys.get("overrides"), Mapping):
            keys = keys | {"overrides": spelled_out(overrides)}
        if unknown := [key for key in keys if key not in cls.model_fields]:
            raise InputError(
                f"Scenario: unknown argument '{unknown[0]}'; a config's keys go in a dict, "
                'as in Scenario("slower", {"r0": 1.2})'
            )
        if isinstance(start := keys.get("start"), datetime.date):
            keys = keys | {"start": parse_date(start)}
        given = {key: value for key, value in keys.items() if value is not None}
        return to_jsonable_python(plain_document(given, "Scenario"), fallback=_number)  # type: ignore[no-any-return]

    def _as_value(self) -> NoReturn:
        raise InputError(f"the Scenario '{self.name}' belongs in a list under the key scenarios")

    def _keys(self, earlier_changes: Sequence[Any]) -> dict[str, Any]:
        if self.start is None or not self.overrides:
            return self.overrides
        return {"changes": [*earlier_changes, {"from": self.start, "set": self.overrides}]}


Scenarios = Sequence[Scenario] | Mapping[str, Mapping[str, Any]]


def _number(value: Any) -> Any:
    if hasattr(value, "tolist"):  # of numpy or pandas
        return value.tolist()
    raise InputError(f"Scenario: a config cannot hold a value of the type {type(value).__name__}")


def spelled_out(keys: Mapping[str, Any]) -> dict[str, Any]:
    """A config's keys, or overrides, with plain keys in place of the public objects."""
    keys = dict(keys)
    if isinstance(country := keys.get("country"), Country):
        own = country._keys()
        if twice := [key for key in own if key != "country" and key in keys]:
            raise InputError(f"{twice[0]} is given twice: in the Country, and beside it")
        keys |= own
    if "disease" in keys:
        keys["disease"] = plain_document(keys["disease"], "disease")
    # `compare` adds a scenario's changes to the config's, but in a sweep they replace them.
    changes = keys["changes"] if isinstance(keys.get("changes"), list | tuple) else ()
    for key, earlier in (("scenarios", ()), ("sweep.scenarios", changes)):
        if key in keys:
            keys[key] = _by_name(keys[key], earlier)
    if isinstance(sweep := keys.get("sweep"), Mapping) and "scenarios" in sweep:
        keys["sweep"] = {**sweep, "scenarios": _by_name(sweep["scenarios"], changes)}
    return keys


def _by_name(scenarios: Any, earlier_changes: Sequence[Any]) -> Any:
    if isinstance(scenarios, Mapping):
        return {
            name: plain_document(spelled_out(keys) if isinstance(keys, Mapping) else keys, name)
            for name, keys in scenarios.items()
        }
    given = [scenarios] if isinstance(scenarios, Scenario) else scenarios
    if not isinstance(given, list | tuple) or (given and Scenario not in map(type, given)):
        return scenarios
    by_name = {}
    for number, each in enumerate(given):
        if not isinstance(each, Scenario):
            raise InputError(f"scenarios[{number}] is a {type(each).__name__}, not a Scenario")
        if each.name in by_name:
            raise InputError(f"two scenarios have the name '{each.name}'")
        by_name[each.name] = each._keys(earlier_changes)
    return by_name
