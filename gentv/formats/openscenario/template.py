"""A scenario with parameters, and the concrete scenario for one test, which can be played from any folder."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import tostring

import numpy as np

from gentv.errors import GenTVError, unknown
from gentv.formats.openscenario.documents import attribute, located, read_document
from gentv.formats.openscenario.expressions import parse_expression
from gentv.formats.openscenario.parameters import Choice, Parameter, Values, read_parameters, resolve, value_of

_PATH = Parameter("a path", "string", "", ())


class Template:
    """For one thread at a time."""

    def __init__(self, path: Path) -> None:
        self.path = path.resolve()
        self._root = root = read_document(path)
        if root.find("Storyboard") is None:
            raise GenTVError(
                f"{path} is no scenario: it has no <Storyboard>. Give the template that a variation names."
            )
        try:
            self.parameters = read_parameters(root)
            for text in (text for element in root.iter() for text in element.attrib.values() if text.startswith("${")):
                parse_expression(text)
            self.entities = [attribute(each, "name") for each in root.findall("Entities/ScenarioObject")]
        except GenTVError as error:
            raise GenTVError(f"{path}: {error}") from None
        self._declarations = dict(
            zip(self.parameters, root.findall("ParameterDeclarations/ParameterDeclaration"), strict=True)
        )
        self._paths = [
            (element, key, element.attrib[key])
            for element in root.iter()
            for key in ("filepath", "path", "model3d")
            if element.get(key)
        ]

    def check_inputs(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in self.parameters:
                raise GenTVError(
                    f"{self.path.name} cannot take that input: {unknown('parameter', name, self.parameters)}"
                )

    def concrete(self, test: Mapping[str, Any]) -> bytes:
        """The scenario with the test's values as its parameters' own, and with absolute paths."""
        given = {name: self._written(name, value) for name, value in test.items()}
        for name, element in self._declarations.items():
            element.set("value", given.get(name, self.parameters[name].default))
        needs_values = any(text.startswith("$") for _, _, text in self._paths)
        choices = {name: Choice([text], np.zeros(1, int)) for name, text in given.items()}
        values = resolve(self.parameters, choices, 1) if needs_values else {}
        for element, key, text in self._paths:
            paths = self._located(key, text, values)
            element.set(key, paths[0].as_posix() if paths else text)
        return tostring(self._root, "utf-8", xml_declaration=True)

    def files(self, categories: Mapping[str, Iterable[Any]]) -> list[Path]:
        """Itself, and the catalogs and roads that it names, whichever of their `categories` its parameters take."""
        values = resolve(self.parameters, {}, 1)
        values |= {name: np.array(list(each), object) for name, each in categories.items()}
        named = (
            path
            for element, key, text in self._paths
            if element.tag in ("Directory", "LogicFile")
            for path in self._located(key, text, values)
        )
        # A catalog folder may be the project's own, which also holds results.
        inside = (each for path in named for each in (sorted(path.glob("*.xosc")) if path.is_dir() else [path]))
        return list(dict.fromkeys([self.path, *inside]))

    def _located(self, key: str, text: str, values: Values) -> list[Path]:
        """None for a parameter of a smaller scope, nor for a 3D model that is left to the player to find."""
        if text.startswith("$") and text[1:] not in self.parameters:
            return []
        paths = [located(each, self.path.parent) for each in np.atleast_1d(value_of(_PATH, text, values)) if each]
        return [path for path in paths if key != "model3d" or path.exists()]

    def _written(self, name: str, value: Any) -> str:
        parameter = self.parameters[name]
        try:
            if isinstance(value, str):
                if value.startswith("$") or not value.isprintable():
                    raise GenTVError(f"a player would not take {value!r:.80} as plain text. Change the value.")
                value = parameter.literal(value)
            if not parameter.fits(np.array([value]))[0]:
                raise GenTVError(f"{value!r} is no {parameter.type}. Change the value.")
        except GenTVError as error:
            raise GenTVError(f"the parameter {name}: {error}") from None
        return parameter.written(value)
