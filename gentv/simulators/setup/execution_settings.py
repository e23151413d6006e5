"""The `execution` section of a system's file."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from gentv.data import fields
from gentv.data.amounts import in_seconds
from gentv.errors import GenTVError


@dataclass(frozen=True)
class ExecutionSettings:
    """docs/executions.md says how to choose them."""

    timeout: float | None = 3600.0
    retries: int = 2
    stop_after: int = 5
    max_parallel: int | None = None
    substeps: int = 20
    may_end_early: bool | None = None
    revision: str = ""
    watch: tuple[str, ...] | None = None
    reuse: tuple[str, ...] = ()


_LOWEST = {"retries": 0, "stop_after": 0, "max_parallel": 1, "substeps": 1}


def read_settings(section: Mapping[str, Any], simulator: Mapping[str, Any]) -> ExecutionSettings:
    """`timeout` may stand in either section."""
    given = fields.mapping(section, "execution", vars(ExecutionSettings()))
    if "timeout" in simulator:
        given.setdefault("timeout", simulator["timeout"])
    read: dict[str, Any] = {}
    for key, value in given.items():
        where = f"execution.{key}"
        if value is None:
            # A null timeout means no limit. Any other null means the default.
            if key == "timeout":
                read[key] = None
        elif key == "timeout":
            if (seconds := fields.number(in_seconds(value, "timeout"), "timeout")) <= 0:
                raise GenTVError(f"timeout must be above 0 seconds, or null for none, not {value!r}.")
            read[key] = seconds
        elif key == "may_end_early":
            read[key] = fields.flag(value, where)
        elif key == "revision":
            read[key] = str(value)
        elif key in _LOWEST:
            read[key] = fields.whole(value, where, _LOWEST[key], 100_000)
        else:
            read[key] = tuple(fields.text(each, f"an entry of {where}") for each in fields.sequence(value, where))
    return ExecutionSettings(**read)
