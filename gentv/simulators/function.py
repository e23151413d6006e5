"""A Python function or class as a simulator."""

import pkgutil
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from gentv.simulators.outputs import Outputs, plain_outputs


class Function:
    """Calls `function(inputs, seed, **settings)`. A class is built with the settings, and its instance is called.

    `function` may be a dotted name, such as `brake.simulate`.
    """

    def __init__(self, function: str | Callable[..., Any], **settings: Any) -> None:
        found = pkgutil.resolve_name(function) if isinstance(function, str) else function
        self._simulate: Any = found(**settings) if isinstance(found, type) else partial(found, **settings)

    @property
    def needs_new_process(self) -> bool:
        return bool(getattr(self._simulate, "needs_new_process", False))

    def __call__(self, inputs: Mapping[str, Any], seed: int) -> Outputs:
        return plain_outputs(self._simulate(inputs, seed))
