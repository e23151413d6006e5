"""A scenario with parameters, and the concrete scenario for one test, which can be played from any folder."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

import numpy as np

from gentv.data import fields
from gentv.data.traces import CUT_SHORT
from gentv.errors import GenTVError, about, unknown
from gentv.formats.openscenario.documents import located, read_document
from gentv.formats.openscenario.ending import add_time_limit, reached, stop_times
from gentv.formats.openscenario.entities import Entities
from gentv.formats.openscenario.expressions import parameters_in, parse_expression, without_exponents
from gentv.formats.openscenario.parameters import Choice, Parameter, Values, read_parameters, resolve, value_of
from gentv.formats.readers.traces.esmini import with_scenario

_TEXT = Parameter("a text", "string", "", ())
_TEXT_ATTRIBUTE = re.compile(r"name|ref$|path|model|description|author", re.IGNORECASE)
_GIVES_A_VALUE = re.compile(r"Parameter|Variable|Property|SetAction")


class Template:
    """For one thread at a time. With a `time_limit`, each scenario stops after so many simulated seconds."""

    def __init__(self, path: Path, time_limit: float | None = None) -> None:
        self.path, self._time_limit = path.resolve(), time_limit
        self._root = root = read_document(path)
        if (storyboard := root.find("Storyboard")) is None:
            raise GenTVError(
                f"{path} is no scenario: it has no <Storyboard>. Give the template that a variation names."
            )
        with about(path):
            for element in root.iter():
                _prepare_numbers(element)
            self.parameters = read_parameters(root)
            self.entities = Entities(root)
        self.stop_times = stop_times(storyboard)
        if time_limit is not None:
            add_time_limit(storyboard, fields.number(time_limit, "time_limit", 0))
        self.attributes = [text for element in root.iter() for text in element.attrib.values()]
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
        given = self._given(test)
        for name, element in self._declarations.items():
            element.set("value", given.get(name, self.parameters[name].default))
        values = self._values(test, (text for _, _, text in self._paths))
        for element, key, text in self._paths:
            paths = self._located(key, text, values)
            element.set(key, paths[0].as_posix() if paths else text)
        return tostring(self._root, "utf-8", xml_declaration=True)

    def played(self, test: Mapping[str, Any], outputs: dict[str, Any]) -> dict[str, Any]:
        """A player's outputs, with what only the scenario can tell: who tows whom, and whether it was cut short."""
        names, trailers = self.entities.names, self.entities.trailers
        values = self._values(test, [*names, *(name for pair in trailers for name in pair)])
        declared = [self.meanings(name, values)[0] for name in names]
        towing = {self.meanings(trailer, values)[0]: self.meanings(vehicle, values)[0] for vehicle, trailer in trailers}
        outputs = with_scenario(outputs, declared, towing)
        if self._time_limit is not None and CUT_SHORT not in outputs and reached(self._time_limit, outputs):
            outputs[CUT_SHORT] = f"it had not reached its stop trigger by its time_limit of {self._time_limit:g} s"
        return outputs

    def meanings(self, text: str, values: Values) -> list[str]:
        """The different texts that an attribute stands for in some tests."""
        return list(dict.fromkeys(np.atleast_1d(value_of(_TEXT, text, values)).tolist()))

    def files(self, categories: Mapping[str, Iterable[Any]]) -> list[Path]:
        """Itself, and the catalogs and roads that it names, whichever of their `categories` its parameters take."""
        named = [
            path
            for element, key, text in self._paths
            if element.tag in ("Directory", "LogicFile")
            for path in self._located(key, text, self._combinations(text, categories))
        ]
        # A catalog folder may be the project's own, which also holds results.
        inside = (each for path in named for each in (sorted(path.glob("*.xosc")) if path.is_dir() else [path]))
        return list(dict.fromkeys([self.path, *inside]))

    def _values(self, test: Mapping[str, Any], texts: Iterable[str]) -> Values:
        """Every parameter's value in the test, unless none of the texts reads one."""
        if not any(map(parameters_in, texts)):
            return {}
        choices = {name: Choice([text], np.zeros(1, int)) for name, text in self._given(test).items()}
        return resolve(self.parameters, choices, 1)

    def _combinations(self, text: str, categories: Mapping[str, Iterable[Any]]) -> Values:
        """Every parameter's value in each combination of the categories that the text depends on."""
        needed = parameters_in(text)
        for name in needed:
            default = self.parameters[name].default if name in self.parameters else ""
            needed += [each for each in parameters_in(default) if each not in needed]
        options = {name: list(categories[name]) for name in needed if name in categories}
        picks = np.meshgrid(*(np.arange(len(each)) for each in options.values()))
        choices = {name: Choice(options[name], each.ravel()) for name, each in zip(options, picks, strict=True)}
        return resolve(self.parameters, choices, picks[0].size if picks else 1)

    def _located(self, key: str, text: str, values: Values) -> list[Path]:
        """The paths that an attribute stands for; none if it reads a local parameter, or is a 3D model not found."""
        if not self.parameters.keys() >= set(parameters_in(text)):
            return []
        paths = [located(each, self.path.parent) for each in self.meanings(text, values) if each]
        return [path for path in paths if key != "model3d" or path.exists()]

    def _given(self, test: Mapping[str, Any]) -> dict[str, str]:
        """A test may have other inputs too, for the player's command line."""
        return {name: self._written(name, value) for name, value in test.items() if name in self.parameters}

    def _written(self, name: str, value: Any) -> str:
        parameter = self.parameters[name]
        with about(f"the parameter {name}"):
            if isinstance(value, str):
                if value.startswith("$") or not value.isprintable():
                    raise GenTVError(f"a player would not take {value!r:.80} as plain text. Change the value.")
                value = parameter.literal(value)
            if not parameter.fits(np.array([value]))[0]:
                raise GenTVError(f"{value!r} is no {parameter.type}. Change the value.")
        return parameter.written(value)


def _prepare_numbers(element: Element) -> None:
    """Refuse a faulty calculation, which esmini would take for text, and write out the exponents that it may meet."""
    kind = element.get("parameterType") or element.get("variableType")
    for key, text in element.attrib.items():
        is_value = key == "value" and _GIVES_A_VALUE.search(element.tag)
        may_be_text = kind in (None, "string") if is_value else _TEXT_ATTRIBUTE.search(key)
        if text.startswith("${") and not may_be_text:
            parse_expression(text)
        is_number = is_value and kind != "string" and re.fullmatch(r"[-+.0-9eE]+", text)
        if is_number or text.startswith("${"):
            element.set(key, without_exponents(text))
