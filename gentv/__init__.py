"""Learn readable test validators from the runs of slow, flaky simulators.

Start with `gentv.learn` or `gentv.campaign`. docs/architecture.md is the map of the package.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gentv.api import evaluate, example, learn
    from gentv.campaign_api import campaign
    from gentv.compare_api import compare
    from gentv.errors import GenTVError
    from gentv.estimator import ValidatorClassifier
    from gentv.shrink_api import shrink
    from gentv.validator.validator import Validator, load

__version__ = "0.1.0"
__all__ = [
    "GenTVError",
    "Validator",
    "ValidatorClassifier",
    "campaign",
    "compare",
    "evaluate",
    "example",
    "learn",
    "load",
    "shrink",
]

_HOMES = {
    "GenTVError": "errors",
    "Validator": "validator.validator",
    "ValidatorClassifier": "estimator",
    "campaign": "campaign_api",
    "compare": "compare_api",
    "evaluate": "api",
    "example": "api",
    "learn": "api",
    "load": "validator.validator",
    "shrink": "shrink_api",
}


def __getattr__(name: str) -> Any:
    """Imported on first use, so that `gentv --help` and the workflow's jobs start quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module 'gentv' has no attribute {name!r}")
    return getattr(import_module(f"gentv.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
