"""Uniformly random tests that meet an input space's constraints."""

from collections.abc import Iterator

import numpy as np

from gentv.data.space import InputSpace
from gentv.errors import GenTVError
from gentv.logic.conditions import variables
from gentv.logic.evaluation import evaluate
from gentv.logic.smt import solve

Batch = dict[str, np.ndarray]

# Fixed, like all sizes here: a sequence must not depend on how much of it is asked for.
_BATCH = 4096
_TRIAL_BATCHES = 50
_FEWEST_HITS = 200
_WALKERS = 512
_SWEEPS = 300


def valid_batches(space: InputSpace, rng: np.random.Generator) -> Iterator[Batch]:
    """An endless stream. Draws that break a constraint are dropped; where nearly all do, random walks take over."""
    trial: list[Batch] = []
    while len(trial) < _TRIAL_BATCHES and sum(map(size, trial)) < _FEWEST_HITS:
        trial.append(_valid_draws(space, rng))
    hits = joined(trial)
    if size(hits) >= _FEWEST_HITS:
        yield hits
        while True:
            yield _valid_draws(space, rng)
    walkers = taken(hits if size(hits) else _solved(space, rng), np.arange(_WALKERS) % max(size(hits), 1))
    while True:
        walkers = _walked(space, walkers, rng)
        yield walkers


def size(batch: Batch) -> int:
    return len(next(iter(batch.values())))


def taken(batch: Batch, rows: np.ndarray | slice) -> Batch:
    return {name: values[rows] for name, values in batch.items()}


def joined(batches: list[Batch]) -> Batch:
    return {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}


def _valid_draws(space: InputSpace, rng: np.random.Generator) -> Batch:
    batch = space.draw(_BATCH, rng)
    return taken(batch, _valid(space, batch))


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


def _walked(space: InputSpace, start: Batch, rng: np.random.Generator) -> Batch:
    """Metropolis steps with symmetric proposals, which tend to the uniform distribution over valid tests."""
    bound = {name for each in space.constraints for name in variables(each.condition)}
    names = [name for name in space.names if name in bound]
    numbers = [name for name in names if space.inputs[name].kind != "category"]
    walkers = space.draw(_WALKERS, rng) | {name: start[name] for name in names}
    for _ in range(_SWEEPS):
        for name in names:
            if name in numbers:
                step = _steps(space, name, rng)
                moves = {name: walkers[name] + step}
                # A bound on a sum or a difference is followed only by moving two inputs at once.
                if (other := numbers[rng.integers(len(numbers))]) != name and rng.random() < 0.5:
                    moves[other] = walkers[other] + rng.choice([-1, 1]) * step
            else:
                moves = {name: rng.choice(np.array(space.inputs[name].values, start[name].dtype), _WALKERS)}
            accepted = space.contains(walkers | moves)
            walkers |= {each: np.where(accepted, moved, walkers[each]) for each, moved in moves.items()}
    real = [name for name in numbers if space.inputs[name].kind == "real"]
    if real and all(len(np.unique(walkers[name])) < _WALKERS / 2 for name in real):
        raise _too_tight(space)
    return walkers


def _steps(space: InputSpace, name: str, rng: np.random.Generator) -> np.ndarray:
    """Of every size from the input's whole range down, since the size of the valid region is unknown."""
    domain = space.inputs[name]
    width = domain.high - domain.low
    steps = rng.uniform(-1, 1, _WALKERS) * width * 10 ** -np.abs(rng.normal(0, 2.5, _WALKERS))
    return np.sign(steps) * np.ceil(np.abs(steps)) if domain.kind == "integer" else steps


def _too_tight(space: InputSpace) -> GenTVError:
    texts = ", ".join(dict.fromkeys(each.text for each in space.constraints))
    return GenTVError(
        f"no varied tests could be found that meet {texts}. If a constraint fixes one real input given the others, "
        "leave that input out and let the simulator compute it, or allow a margin with <= and >=."
    )
