"""A variation file to the tests that meet its template's constraints."""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from random import Random
from xml.etree.ElementTree import Element

import numpy as np

from gentv.errors import GenTVError, about
from gentv.formats.openscenario.deterministic import Combinations
from gentv.formats.openscenario.disputes import Disputes
from gentv.formats.openscenario.documents import attribute, child, located, read_document
from gentv.formats.openscenario.parameters import Choice, Values, allowed, resolve
from gentv.formats.openscenario.stochastic import Draws
from gentv.formats.openscenario.template import Template
from gentv.seeds import derive_seed

log = logging.getLogger(__name__)

MAX_TESTS = 1_000_000
"""A suite of this size still imports in seconds. It is also where a search for valid tests at random gives up."""
_BATCH = 20_000

Batch = tuple[dict[str, Choice], list[int]]
"""The parameters of some tests, and the tests' numbers."""


@dataclass(frozen=True)
class Suite:
    template: Template
    tests: Values
    """The parameters that the variation gives, in its order."""
    permutations: list[int] | None
    """Each test's number among all combinations, from 0; None for stochastic ones."""
    combinations: int
    """Valid or not. For stochastic distributions, the number of runs that the file asks for."""

    def meanings(self, text: str) -> list[str]:
        """The different texts that an attribute of the template stands for in these tests."""
        choices = {name: Choice(values, np.arange(len(self))) for name, values in self.tests.items()}
        values = resolve(self.template.parameters, choices, len(self)) if text.startswith("$") else {}
        return self.template.meanings(text, values)

    def __len__(self) -> int:
        return len(next(iter(self.tests.values()))) if self.tests else 1


def read_families(paths: Sequence[Path], sample: int | None = None, seed: int | None = None) -> dict[Path, Suite]:
    """A suite for each variation, and one of a single test for each plain scenario.

    A folder stands for all of those in it, but for the scenarios that are the templates of its variations.
    """
    suites, optional = {}, set()
    for given in paths:
        for path in sorted(given.rglob("*.xosc")) if given.is_dir() else [given]:
            root = read_document(path)
            if root.find("Storyboard") is not None:
                suites[path.resolve()] = Suite(Template(path), {}, [0], 1)
                optional |= {path.resolve()} if given.is_dir() else set()
            elif not given.is_dir() or root.find("ParameterValueDistribution") is not None:
                suites[path.resolve()] = read_variation(path, sample, seed)
    templates = optional & {each.template.path for each in suites.values() if each.tests}
    if not suites:
        raise GenTVError(f"{paths[0]} holds no .xosc file with a variation or a scenario. Give another folder.")
    return {path: suite for path, suite in suites.items() if path not in templates}


def read_variation(path: Path, sample: int | None = None, seed: int | None = None) -> Suite:
    """All valid tests, or `sample` of them at random. `seed` goes before the file's own."""
    root = read_document(path)
    if (variation := root.find("ParameterValueDistribution")) is None:
        raise GenTVError(
            f"{path} has no <ParameterValueDistribution>. Give a variation file or a scenario, not a catalog."
        )
    with about(path):
        return _expanded(variation, path.resolve().parent, sample, seed)


def _expanded(variation: Element, folder: Path, sample: int | None, seed: int | None) -> Suite:
    template = Template(located(attribute(child(variation, "ScenarioFile"), "filepath"), folder))
    source: Draws | Combinations
    if (stochastic := variation.find("Stochastic")) is None:
        source = Combinations(child(variation, "Deterministic"), template.parameters)
    elif variation.find("Deterministic") is None:
        source = Draws(stochastic, template.parameters)
    else:
        raise GenTVError("it has both <Deterministic> and <Stochastic>, but the standard allows one. Remove the other.")
    if twice := [name for name in source.names if source.names.count(name) > 1]:
        raise GenTVError(f"{twice[0]} has two distributions. Keep one.")
    if (wanted := min(sample or source.count, source.count)) > MAX_TESTS:
        size = f"{wanted:,}" if wanted < 10**18 else f"{Decimal(wanted):.1e}"
        raise GenTVError(
            f"it gives {size} combinations, over the limit of {MAX_TESTS:,}. "
            "Take a random sample with --sample 10000, or make its steps wider."
        )
    if isinstance(source, Draws):
        batches = _drawn(source, float(seed if seed is not None else source.seed or 0), wanted)
    else:
        batches = _listed(source) if wanted == source.count else _sampled(source, seed or 0)
    tests, numbers = _valid(template, source.names, batches, wanted, _disputes(variation, template))
    if len(numbers) < wanted and (sample or isinstance(source, Draws)):
        log.warning(f"Only {len(numbers):,} tests that meet the constraints were found, not {wanted:,}.")
    order = sorted(range(len(numbers)), key=numbers.__getitem__)
    permutations = sorted(numbers) if isinstance(source, Combinations) else None
    return Suite(template, {name: values[order] for name, values in tests.items()}, permutations, source.count)


def _disputes(variation: Element, template: Template) -> Disputes:
    own = [*template.attributes, *(text for each in variation.iter() for text in each.attrib.values())]
    catalogs = [each for each in template.files({})[1:] if each.suffix == ".xosc" and each.is_file()]
    texts = (each.read_bytes().decode(errors="replace") for each in catalogs)
    return Disputes(own, [found for text in texts if "<Catalog " in text for found in re.findall(r"\$\{.*?\}", text)])


def _listed(source: Combinations) -> Iterator[Batch]:
    for start in range(0, source.count, _BATCH):
        numbers = list(range(start, min(start + _BATCH, source.count)))
        yield source.at(numbers), numbers


def _sampled(source: Combinations, seed: int) -> Iterator[Batch]:
    """Without repeats. Python's generator takes ranges of any size."""
    random, seen = Random(seed), set[int]()
    shuffled = random.sample(range(source.count), source.count) if source.count <= MAX_TESTS else None
    for start in range(0, min(source.count, 2 * MAX_TESTS), _BATCH):
        drawn = (
            shuffled[start : start + _BATCH] if shuffled else [random.randrange(source.count) for _ in range(_BATCH)]
        )
        if numbers := [each for each in dict.fromkeys(drawn) if each not in seen]:
            seen.update(numbers)
            yield source.at(numbers), numbers


def _drawn(source: Draws, seed: float, wanted: int) -> Iterator[Batch]:
    rng = np.random.default_rng(derive_seed(0, repr(seed)))
    for start in range(0, MAX_TESTS + wanted, _BATCH):
        yield source.draw(_BATCH, rng), list(range(start, start + _BATCH))


def _valid(
    template: Template, names: list[str], batches: Iterator[Batch], wanted: int, disputes: Disputes
) -> tuple[Values, list[int]]:
    parameters = template.parameters
    parts, numbers = [], list[int]()
    broken = dict.fromkeys(parameters, 0)
    for choices, batch in batches:
        values, valid = resolve(parameters, choices, len(batch)), np.ones(len(batch), bool)
        disputes.warn(values)
        for name, parameter in parameters.items():
            valid &= (met := allowed(parameter, values))
            broken[name] += int((~met).sum())
        kept = np.flatnonzero(valid)[: wanted - len(numbers)]
        for name in names:
            if not (fits := parameters[name].fits(values[name][kept])).all():
                value = values[name][kept][fits.argmin()]
                raise GenTVError(f"{name} would be {value:g}, which is no {parameters[name].type}. Correct its values.")
        parts.append({name: values[name][kept] for name in names})
        numbers += [batch[each] for each in kept.tolist()]
        if len(numbers) == wanted:
            break
    if not numbers:
        worst = max(broken, key=broken.__getitem__)
        raise GenTVError(f"no test meets the template's constraints; most break those of {worst}. Correct either file.")
    return {name: np.concatenate([part[name] for part in parts]) for name in names}, numbers
