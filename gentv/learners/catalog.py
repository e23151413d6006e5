"""The only list of methods. A new learner is a module, as `majority.py` is, and a record here."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from gentv.data import fields


@dataclass(frozen=True)
class Method:
    name: str
    label: str
    colour: str
    marker: str
    """Matplotlib's. With the colour, it stands for the method in every figure."""
    module: str = ""
    """Its module's name. It is imported late, so that a study's job depends on the code of one learner only."""
    needs: tuple[str, ...] = ()
    """The fields of `Hints` that it reads. A change to another field does not repeat its jobs."""
    shares_settings: str = ""
    """The key under `learner` in the config, where that is not the method's own name."""
    fixed: Mapping[str, Any] = field(default_factory=dict)
    """The settings that set it apart from the other methods of its module."""
    pools: tuple[str, ...] = ()
    """Instead of a module: the methods whose candidates it prunes together."""
    designs_validators: bool = False
    """Whether it proposes a whole validator for each θ, and limits missed failures itself. Only `auto` does."""

    @property
    def section(self) -> str:
        return self.shares_settings or self.name

    @property
    def members(self) -> tuple[str, ...]:
        """The methods that have to be run for this one."""
        return self.pools or (self.name,)


def _gp(fitness: str, colour: str, marker: str) -> Method:
    name, label = f"gp_{fitness}", f"GP, {fitness.title()}"
    return Method(name, label, colour, marker, "gentv.learners.gp.search", ("constants",), "gp", {"fitness": fitness})


# The colours are Okabe and Ito's, which colour-blind readers can tell apart.
METHODS = {
    method.name: method
    for method in (
        _gp("ochiai", "#0072B2", "o"),
        _gp("tarantula", "#56B4E9", "v"),
        _gp("naish", "#009E73", "^"),
        Method("dt", "Decision tree", "#E69F00", "s", "gentv.learners.tree", ("sums",)),
        Method("dr", "Decision rules", "#D55E00", "D", "gentv.learners.ripper.method", ("sums",)),
        Method("dt_published", "Tree, as published", "#8C6D00", "<", "gentv.learners.published.tree", ("sums",)),
        Method("dr_published", "Rules, as published", "#7F2704", ">", "gentv.learners.published.rules", ("sums",)),
        Method("ensemble", "Ensemble", "#CC79A7", "P", pools=("gp_ochiai", "gp_tarantula", "gp_naish", "dt", "dr")),
        Method("auto", "auto", "#000000", "X", "gentv.learners.auto.method", ("features",), designs_validators=True),
        Method("majority", "Majority verdict", "#999999", ".", "gentv.learners.majority"),
    )
}


def is_dotted(name: Any) -> bool:
    """Whether it has the form MODULE.NAME, which names a user's function."""
    return isinstance(name, str) and "." in name and all(map(str.isidentifier, name.split(".")))


def method_named(name: Any) -> Method:
    """Check a name that a user gave."""
    return method_of(name if is_dotted(name) else fields.choice(name, "method", METHODS))


def method_of(name: str) -> Method:
    """For a name that has been checked. One that is not in the catalog is a user's learner."""
    return METHODS.get(name) or Method(name, name, "", "", "gentv.learners.custom")
