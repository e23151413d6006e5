"""The subprocess in which Python simulators run. It answers each line of JSON on stdin with one on stdout."""

import json
import os
import random
import sys
import traceback
from importlib.machinery import ModuleSpec, PathFinder
from typing import Any

from gentv.errors import GenTVError
from gentv.simulators.function import Function
from gentv.simulators.outputs import LARGEST_OUTPUTS, SimulationError

# In characters. An exception may quote a whole array, and every error is journalled and shown.
_LONGEST_ERROR = 1000


def serve() -> None:
    """The first request names the simulator; each later one is an execution."""
    # Whatever the simulator prints or reads, in Python or in C, must not touch the conversation.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    simulator, generators = None, _GlobalGenerators()
    sys.meta_path.insert(0, generators)
    for line in requests:
        request = json.loads(line)
        answer: dict[str, Any] = {}
        try:
            if simulator is None:
                sys.path[:] = request["path"]
                simulator = Function(request["target"], **request["settings"])
            else:
                generators.seed(request["seed"])
                answer["outputs"] = simulator(request["inputs"], request["seed"])
                answer["last"] = simulator.needs_new_process
        except (GenTVError, SimulationError) as error:
            answer["error"] = str(error).rstrip(".")[:_LONGEST_ERROR]
        except Exception as error:
            traceback.print_exc()
            answer["error"] = f"it raised {type(error).__name__}: {error}"[:_LONGEST_ERROR]
        text = json.dumps(answer)
        if len(text) >= LARGEST_OUTPUTS:
            text = json.dumps({"error": f"its outputs take more than {LARGEST_OUTPUTS // 2**20} MiB"})
        answers.write(text.encode() + b"\n")
        answers.flush()


class _GlobalGenerators:
    """A worker is reused, so unseeded global generators would make outputs depend on what it ran before."""

    _seed: int | None = None

    def seed(self, seed: int) -> None:
        self._seed = seed
        random.seed(seed)
        if numpy := sys.modules.get("numpy"):
            numpy.random.seed(seed)

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        """Python asks this at each import. NumPy may first be imported during an execution, and is seeded then."""
        spec: Any = PathFinder.find_spec(name, path) if name == "numpy.random" else None
        if spec:
            load = spec.loader.exec_module

            def load_and_seed(module: Any) -> None:
                load(module)
                module.seed(self._seed)

            spec.loader.exec_module = load_and_seed
        return spec
