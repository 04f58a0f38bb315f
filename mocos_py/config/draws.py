"""The draws of a fit's values, of which each trajectory takes one."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from mocos_py.config.loading import RawConfig, raw_config_of
from mocos_py.config.run import RunConfig
from mocos_py.support.nesting import flatten


class DrawnConfigs:
    """Trajectory k takes draw k. After the last draw they begin again."""

    def __init__(self, config: RunConfig) -> None:
        self._config = config
        self.values = _draws_in(config.model_dump()) if config.fitted else {}

    def __len__(self) -> int:
        return len(next(iter(self.values.values()), ()))

    @cached_property
    def _base(self) -> RawConfig:
        return raw_config_of(self._config, {"fitted": None})

    def config_of(self, trajectory: int) -> RunConfig:
        return _drawn(self._base, self.values, trajectory).validated()


def drawn_document(document: dict[str, Any], trajectory: int) -> dict[str, Any]:
    """The same for a stored config, whose files may be gone."""
    values = _draws_in(document)
    return _drawn(RawConfig(document), values, trajectory).document if values else document


def doubts_about_draws(config: RunConfig) -> Iterator[str]:
    if config.fitted and config.fitted.draws:
        for key in sorted(config.fitted.draws.keys() - DrawnConfigs(config).values.keys()):
            yield f"{key} has been changed since the fit, so its draws in fitted.draws are not used"


def _draws_in(document: dict[str, Any]) -> dict[str, Any]:
    """Of the keys whose value is still the fit's."""
    if not (draws := (document.get("fitted") or {}).get("draws")):
        return {}
    values = dict(flatten({key: each for key, each in document.items() if key != "fitted"}))
    return {key: each["values"] for key, each in draws.items() if values.get(key) == each["best"]}


def _drawn(raw: RawConfig, values: dict[str, Any], trajectory: int) -> RawConfig:
    return raw.changed({key: each[trajectory % len(each)] for key, each in values.items()})
