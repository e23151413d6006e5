"""Who takes part in a scenario: the entity under test, and which vehicle tows which."""

import logging
import re
from collections.abc import Callable, Sequence
from xml.etree.ElementTree import Element

from gentv.errors import GenTVError, unknown
from gentv.formats.openscenario.documents import attribute

log = logging.getLogger(__name__)

_EGO = re.compile(r"ego|vut|sut|host|hero", re.IGNORECASE)
# What a catalog's vehicle calls the parameter that names its trailer.
_TRAILER_PARAMETER = re.compile(r"\$?trailer_?(ref|name)?", re.IGNORECASE)


class Entities:
    """Any name here may be a `$parameter` or an expression."""

    def __init__(self, scenario: Element) -> None:
        objects = scenario.findall("Entities/ScenarioObject")
        self.names = [attribute(each, "name") for each in objects]
        self.trailers: list[tuple[str, str]] = []
        """(The towing vehicle, its trailer), where that is an entity of its own and is coupled from the start."""
        for name, element in zip(self.names, objects, strict=True):
            self.trailers += [(name, each.get("entityRef", "")) for each in element.findall("Vehicle/Trailer/*")]
            self.trailers += [
                (name, each.get("value", ""))
                for each in element.findall("CatalogReference/ParameterAssignments/*")
                if _TRAILER_PARAMETER.fullmatch(each.get("parameterRef", ""))
            ]
        self.trailers += [
            (private.get("entityRef", ""), each.get("trailerRef", ""))
            for private in scenario.findall("Storyboard/Init/Actions/Private")
            for each in private.iter("ConnectTrailerAction")
        ]
        self._recouples = any(
            scenario.find(path) is not None for path in (".//Story//ConnectTrailerAction", ".//DisconnectTrailerAction")
        )

    def ego(self, meanings: Callable[[str], list[str]], wanted: Sequence[str] = ()) -> str:
        """The name of the entity under test. `meanings` gives all that a name stands for in a suite's tests.

        Where the user has named some, it is the first of those that takes part.
        """
        if not self.names:
            raise GenTVError("it has no <ScenarioObject>, so nothing can collide. Add one.")
        known = {name: meanings(name) for name in self.names}
        candidates = [
            *(name for name in known if any(map(_EGO.fullmatch, known[name]))),
            *(name for name in known if any(map(_EGO.match, [name.lstrip("${ "), *known[name]]))),
            *known,
        ]
        if wanted and not (candidates := [name for each in wanted for name in known if each in known[name]]):
            raise GenTVError(f"--ego: {unknown('entity', wanted[0], (each for own in known.values() for each in own))}")
        ego, *other_names = known[candidates[0]]
        if other_names:
            raise GenTVError(
                f"the ego, {candidates[0]}, is called {ego} in some tests and {other_names[0]} in others, so no "
                "requirement can name it. Give it one name."
            )
        if len(known) > 1 and not wanted and not _EGO.fullmatch(ego):
            log.warning(
                f"{ego} was taken for the ego, so collisions among the others do not fail a test. "
                "If another entity is under test, name it with --ego."
            )
        if self._recouples:
            log.warning(
                "The scenario couples or uncouples a trailer, and esmini's log does not say when. A trailer counts as "
                "part of a vehicle for the whole run if it is coupled at the start, and otherwise as an obstacle."
            )
        return ego
