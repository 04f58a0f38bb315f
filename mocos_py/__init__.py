"""A person-by-person epidemic simulator.

What is named here is public, and so is `policies`. The other modules are not, and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mocos_py.version import VERSION

if TYPE_CHECKING:
    from mocos_py import policies as policies
    from mocos_py.config.country import Country as Country
    from mocos_py.config.disease import Disease as Disease
    from mocos_py.config.disease import Stage as Stage
    from mocos_py.config.scenarios import Scenario as Scenario
    from mocos_py.config.schema import Config as Config
    from mocos_py.engine.day import Day as Day
    from mocos_py.experiments.comparing import compare as compare
    from mocos_py.experiments.replaying import replay as replay
    from mocos_py.experiments.reproducing import reproduction as reproduction
    from mocos_py.experiments.running import run as run
    from mocos_py.experiments.sweeping import sweep as sweep
    from mocos_py.forecasting.commands import fit as fit
    from mocos_py.forecasting.commands import forecast as forecast
    from mocos_py.kernels.base import Edges as Edges
    from mocos_py.kernels.base import Groups as Groups
    from mocos_py.report.page import figures as figures
    from mocos_py.report.page import write_report as write_report
    from mocos_py.results.forest import Forest as Forest
    from mocos_py.results.loading import load as load
    from mocos_py.results.results import Results as Results
    from mocos_py.results.sweeps import Sweep as Sweep
    from mocos_py.support.errors import InputError as InputError
    from mocos_py.support.errors import InputWarning as InputWarning
    from mocos_py.support.plugins import intervention as intervention
    from mocos_py.support.plugins import kernel as kernel

# Imported on first use, so that loading results or asking for help does not wait for numba.
_EXPORTS = {
    "config.country": ["Country"],
    "config.disease": ["Disease", "Stage"],
    "config.scenarios": ["Scenario"],
    "config.schema": ["Config"],
    "engine.day": ["Day"],
    "experiments.comparing": ["compare"],
    "experiments.replaying": ["replay"],
    "experiments.reproducing": ["reproduction"],
    "experiments.running": ["run"],
    "experiments.sweeping": ["sweep"],
    "forecasting.commands": ["fit", "forecast"],
    "kernels.base": ["Edges", "Groups"],
    "report.page": ["figures", "write_report"],
    "results.forest": ["Forest"],
    "results.loading": ["load"],
    "results.results": ["Results"],
    "results.sweeps": ["Sweep"],
    "support.errors": ["InputError", "InputWarning"],
    "support.plugins": ["intervention", "kernel"],
}
_MODULES = {name: module for module, names in _EXPORTS.items() for name in names}

__version__ = VERSION
__all__ = sorted(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "policies":
        return import_module("mocos_py.policies")
    if name not in _MODULES:
        raise AttributeError(f"module 'mocos_py' has no attribute '{name}'")
    return getattr(import_module(f"mocos_py.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
