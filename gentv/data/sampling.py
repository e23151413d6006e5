"""Random tests that meet an input space's constraints. A larger count extends the same sequence."""

import logging
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from gentv.data.runs import input_numbers
from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.algebra.smt import solve
from gentv.logic.arrays import Columns, evaluate
from gentv.logic.conditions import variables
from gentv.logic.domains import Domain
from gentv.seeds import derive_seed

log = logging.getLogger(__name__)

Batch = dict[str, np.ndarray]

# No size here depends on the count that is asked for, or a larger count would give other first tests.
_BATCH = 4096
_TRIAL_BATCHES = 50
_FEWEST_HITS = 200
_WALKERS, _MOST_WALKERS = 512, 16_384
_SWEEPS, _FEWEST_SWEEPS = 300, 10


def uniform_tests(space: InputSpace, count: int, seed: int) -> Batch:
    """Independent and uniform, whatever distributions the inputs declare."""
    rng = np.random.default_rng(seed)
    return _first(count, _valid_batches(_Source(space, rng, lambda count: space.draw(count, rng))))


def suite_tests(space: InputSpace, count: int, seed: int) -> Batch:
    """From a scrambled Sobol sequence: each test follows the inputs' distributions, and together they leave no gaps."""
    from scipy.stats import qmc

    rng = np.random.default_rng(derive_seed(seed, "suite"))
    sobol = qmc.Sobol(len(space.inputs), bits=52, seed=rng)

    def draw(count: int) -> Batch:
        return space.at(dict(zip(space.names, sobol.random(count).T, strict=True)), space.distributions)

    stream = _valid_batches(_Source(space, rng, draw, for_suite=True))
    varied = (each.is_list or (each.kind == "real" and each.low < each.high) for each in space.inputs.values())
    if space.distributions or any(varied):
        return _first(count, stream)
    # With only categories and whole numbers, draws repeat. Put every new test before any repeat.
    pool = _first(2 * count + _BATCH, stream)
    numbers = input_numbers(pool)
    order = numbers.argsort(kind="stable")
    repeats = np.empty_like(order)
    repeats[order] = np.arange(len(order)) - np.searchsorted(numbers[order], numbers[order])
    return taken(pool, repeats.argsort(kind="stable")[:count])


def size(batch: Columns) -> int:
    return len(next(iter(batch.values())))


def taken(batch: Columns, rows: np.ndarray | slice) -> Batch:
    return {name: values[rows] for name, values in batch.items()}


def joined(batches: list[Batch]) -> Batch:
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


@dataclass(frozen=True)
class _Source:
    space: InputSpace
    rng: np.random.Generator
    draw: Callable[[int], Batch]
    """Draws a number of tests within the ranges, whether or not they meet the constraints."""
    for_suite: bool = False
    """A suite follows the declared distributions, and may be large."""

    def valid_draws(self) -> Batch:
        batch = self.draw(_BATCH)
        return taken(batch, _valid(self.space, batch))

    def log_weight(self, tests: Batch, names: Iterable[str]) -> np.ndarray | None:
        """How likely the values of these inputs are, or None where all values are alike."""
        known = self.space.distributions if self.for_suite else {}
        weights = [known[name].log_weight(tests[name]) for name in names if name in known]
        return np.sum(weights, axis=0) if weights else None


def _first(count: int, stream: Iterator[Batch]) -> Batch:
    batches = [next(stream)]
    missing = count - size(batches[0])
    while missing > 0:
        batches.append(next(stream))
        missing -= size(batches[-1])
    return taken(joined(batches), slice(count))


def _valid_batches(source: _Source) -> Iterator[Batch]:
    """An endless stream. Draws that break a constraint are dropped; where nearly all do, random walks take over."""
    _check_texts(source.space)
    trial: list[Batch] = []
    while len(trial) < _TRIAL_BATCHES and sum(map(size, trial)) < _FEWEST_HITS:
        trial.append(source.valid_draws())
    hits = joined(trial)
    if not size(hits) and not _may_walk(source.space):
        raise _too_tight(source.space)
    if size(hits) >= _FEWEST_HITS or not _may_walk(source.space):
        yield hits
        while True:
            yield source.valid_draws()
    start = hits if size(hits) else _solved(source.space, source.rng)
    walkers = _walked(source, taken(start, np.arange(_WALKERS) % size(start)), _SWEEPS)
    if source.for_suite:
        log.warning(
            "Under a thousandth of all tests meet the constraints, so they were found by random walks. "
            "They are valid, but only roughly as even, or as distributed, as declared."
        )
    while True:
        yield walkers
        if source.for_suite:
            # The walkers have spread out, so copies of them need only a short walk to part.
            copies = np.arange(min(2 * size(walkers), _MOST_WALKERS)) % size(walkers)
            walkers = _walked(source, taken(walkers, copies), max(_SWEEPS * _WALKERS // len(copies), _FEWEST_SWEEPS))
        else:
            walkers = _walked(source, walkers, _SWEEPS)


def _check_texts(space: InputSpace) -> None:
    for name, domain in space.inputs.items():
        if domain.kind == "text" and not domain.values and name not in space.defaults:
            raise GenTVError(
                f"{name!r} is text, which GenTV cannot make up. Give it a `default`, or make it a category."
            )


def _may_walk(space: InputSpace) -> bool:
    """A walk moves numbers and categories that every test has, and on which no other input depends."""
    bound = space.reads(each.condition for each in space.constraints)
    fixed = {*space.whens, *space.reads(space.whens.values())}
    return not any(name in fixed or space.inputs[name].is_list for name in bound)


def _valid(space: InputSpace, batch: Batch) -> np.ndarray:
    # `contains` passes over a constraint that names no input, such as 1 > 2.
    constant = all(evaluate(each.condition, {}, 1)[0] for each in space.constraints if not variables(each.condition))
    return space.contains(batch) & constant


def _solved(space: InputSpace, rng: np.random.Generator) -> Batch:
    """One valid test, from Z3."""
    constraints = list(space.constraints)
    solution = solve([each.condition for each in constraints], space.inputs)
    if solution.answer == "unsat":
        for suspect in list(constraints):
            others = [each for each in constraints if each is not suspect]
            if others and solve([each.condition for each in others], space.inputs).answer == "unsat":
                constraints = others
        culprits = " together with ".join(dict.fromkeys(each.text for each in constraints))
        raise GenTVError(f"no test within the inputs' ranges meets {culprits}. Loosen a constraint or widen a range.")
    test = space.draw(1, rng)
    for name, value in solution.example.items():
        test[name][0] = value
    if solution.answer == "sat" and _valid(space, test)[0]:
        return test
    raise _too_tight(space)


def _walked(source: _Source, start: Batch, sweeps: int) -> Batch:
    """Metropolis steps with symmetric proposals, which tend to the source's distribution over valid tests."""
    space, rng, count = source.space, source.rng, size(start)
    bound = {name for each in space.constraints for name in variables(each.condition)}
    names = [name for name in space.names if name in bound]
    numbers = [name for name in names if space.inputs[name].kind != "category"]
    walkers = source.draw(count) | {name: start[name] for name in names}
    for _ in range(sweeps):
        for name in names:
            if name in numbers:
                step = _steps(space.inputs[name], count, rng)
                moves = {name: walkers[name] + step}
                # A bound on a sum or a difference is followed only by moving two inputs at once.
                if (other := numbers[rng.integers(len(numbers))]) != name and rng.random() < 0.5:
                    moves[other] = walkers[other] + rng.choice([-1, 1]) * step
            else:
                moves = {name: rng.choice(np.array(space.inputs[name].values, start[name].dtype), count)}
            accepted = space.contains(walkers | moves)
            if (weight := source.log_weight(walkers, moves)) is not None:
                accepted &= source.log_weight(moves, moves) >= weight - rng.exponential(size=count)
            walkers |= {each: np.where(accepted, moved, walkers[each]) for each, moved in moves.items()}
    real = [name for name in numbers if space.inputs[name].kind == "real"]
    if real and all(len(np.unique(walkers[name])) < _WALKERS / 2 for name in real):
        raise _too_tight(space)
    if (weight := source.log_weight(walkers, names)) is not None and np.isneginf(weight).any():
        raise GenTVError("the distributions give no chance to the tests that meet the constraints. Change either.")
    return walkers


def _steps(domain: Domain, count: int, rng: np.random.Generator) -> np.ndarray:
    """Of every size from the input's whole range down, since the size of the valid region is unknown."""
    width = domain.high - domain.low
    steps = rng.uniform(-1, 1, count) * width * 10 ** -np.abs(rng.normal(0, 2.5, count))
    return np.sign(steps) * np.ceil(np.abs(steps)) if domain.kind == "integer" else steps


def _too_tight(space: InputSpace) -> GenTVError:
    texts = ", ".join(dict.fromkeys(each.text for each in space.constraints))
    return GenTVError(
        f"no varied tests could be found that meet {texts}. If a constraint fixes one real input given the others, "
        "leave that input out and let the simulator compute it, or allow a margin with <= and >=."
    )
