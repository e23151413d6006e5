"""Validators whose precision is proved on held-out tests. docs/confidence.md gives the argument."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from gentv.data.runs import VERDICTS, Runs, Verdict
from gentv.learning.ladder import Fit, Rung, cautious_thetas, ladder, widest_pair, with_rungs
from gentv.learning.missed import allowed_error
from gentv.learning.splitting import one_execution_each, shuffled_inputs
from gentv.seeds import derive_seed
from gentv.validator.bounds import chance_of_at_most, trials_to_show
from gentv.validator.validator import Validator

_AMPLE_CALIBRATION = 2000
_AMPLE_SHARE = 5
"""Half of the tests are held out for calibration, up to _AMPLE_CALIBRATION of them, but never under a fifth."""
_LUCK = 1.2
"""A rung is not tested if it would fail even with no error and this many times the tests that it can expect."""
_ROOM_TO_SPARE = 50
"""A rung counts as safe if its p-value on the training tests is this many times smaller than the risk."""

Plan = dict[Rung, float]


@dataclass(frozen=True)
class Calibration:
    """What the calibration tests say of one verdict's assertions."""

    certified: bool
    decided: int
    wrong: int
    more_tests: int | None = None
    """Where not certified: about how many more tests it would take, or None if their number is not the obstacle."""
    needs_better_assertions: bool = False


@dataclass(frozen=True)
class Certificate:
    risk: float
    calibration_tests: int
    calibration_failures: int
    verdicts: dict[Verdict, Calibration]


@dataclass(frozen=True)
class _Claim:
    """A verdict's precision reaches θ and, with a cap, few enough failing tests are called passing."""

    verdict: Verdict
    theta: float
    max_missed: float | None

    def p_value(self, decided: float, wrong: float, failures: float) -> float:
        # Both must hold, so the larger p-value tests the pair, and no risk is split between them.
        missed = 0.0 if self.max_missed is None else chance_of_at_most(wrong, failures, self.max_missed)
        return max(chance_of_at_most(wrong, decided, 1 - self.theta), missed)

    def growth(self, decided: float, wrong: float, failures: float, risk: float) -> float:
        """By what factor the calibration tests must grow for like rates to prove the claim."""
        parts = [(decided, 1 - self.theta)] + ([] if self.max_missed is None else [(failures, self.max_missed)])
        if not all(trials for trials, _ in parts):
            return math.inf
        # The next sample will be worse half of the time, so allow for a rate a quarter of the way to the limit.
        return max(trials_to_show(0.75 * wrong / trials + limit / 4, limit, risk) / trials for trials, limit in parts)


def certified(
    runs: Runs, learn: Fit, thetas: Sequence[float], risk: float, max_missed: float | None, seed: int
) -> dict[float, tuple[Validator, Certificate]]:
    """For each θ, the widest validator that calibration tests prove. Nothing is refitted after they are seen."""
    places = shuffled_inputs(runs, derive_seed(seed, "calibration"))
    tests = int(places.max()) + 1
    held_out = places < _calibration_size(tests)
    training = runs.take(~held_out)
    calibration = one_execution_each(runs.take(held_out), derive_seed(seed, "execution"))
    levels = {theta: cautious_thetas(theta, allowed_error(training, max_missed)) for theta in thetas}
    fitted = learn(training, sorted({level for each in levels.values() for level in each}), seed)
    results = {}
    for theta in thetas:
        claims = {verdict: _Claim(verdict, theta, max_missed if verdict == "pass" else None) for verdict in VERDICTS}
        rungs = {verdict: ladder(fitted, levels[theta], verdict, training) for verdict in VERDICTS}
        plans = {claim: _plan(claim, rungs[each], training, len(calibration), risk) for each, claim in claims.items()}
        proved = _proved(plans, calibration, risk)
        passing, failing = widest_pair(fitted[theta], proved["pass"], proved["fail"])
        evidence = {
            verdict: Calibration(True, *_counts(chosen, verdict, calibration))
            if chosen.assertions
            else _shortfall(claims[verdict], rungs[verdict], runs, calibration, tests, risk)
            for verdict, chosen in zip(VERDICTS, (failing, passing), strict=True)
        }
        certificate = Certificate(risk, len(calibration), int(calibration.fails.sum()), evidence)
        results[theta] = with_rungs(fitted[theta], (passing, failing)), certificate
    return results


def _calibration_size(tests: int) -> int:
    return max(min(tests // 2, _AMPLE_CALIBRATION), tests // _AMPLE_SHARE)


def _tests_for(calibration: float) -> int:
    return math.ceil(calibration) * (2 if calibration <= _AMPLE_CALIBRATION else _AMPLE_SHARE)


def _plan(claim: _Claim, rungs: Sequence[Rung], training: Runs, calibration: int, risk: float) -> Plan:
    """The rungs to test, narrowest first, each with its share of the risk. It sees no calibration test.

    Spread over all rungs, the risk would be too thin to prove anything from few tests. So two rungs get half each: the
    one that looks best on the training tests, and the narrowest safe one, in case the training tests mislead.
    """
    scale = calibration / len(training)
    failures = scale * float(training.fail_share.sum())
    p_values = {
        rung: claim.p_value(scale * rung.support, scale * rung.wrong, failures)
        for rung in sorted(rungs, key=lambda rung: rung.support)
        if claim.p_value(_LUCK * scale * rung.support, 0, _LUCK * failures) <= risk
    }
    if not p_values:
        return {}
    best = min(p_values, key=p_values.__getitem__)
    safe = next((rung for rung, p_value in p_values.items() if p_value <= risk / _ROOM_TO_SPARE), best)
    return {rung: [best, safe].count(rung) / 2 for rung in p_values}


def _proved(plans: Mapping[_Claim, Plan], calibration: Runs, risk: float) -> dict[Verdict, list[Rung]]:
    """The verdicts share the risk. One whose widest rung is proved hands what it has left to the other."""
    share = risk / max(1, sum(map(bool, plans.values())))
    climbs = {claim: _climb(claim, plan, calibration, share) for claim, plan in plans.items()}
    spare = sum(left for _, left in climbs.values())
    return {
        claim.verdict: rungs if left else _climb(claim, plans[claim], calibration, share + spare)[0]
        for claim, (rungs, left) in climbs.items()
    }


def _climb(claim: _Claim, plan: Plan, calibration: Runs, risk: float) -> tuple[list[Rung], float]:
    """Wiens's fallback procedure: a rung that is proved hands its risk on. Gives those proved, and the risk left."""
    proved, carried = [], 0.0
    for rung, weight in plan.items():
        carried += weight * risk
        if carried and claim.p_value(*_counts(rung, claim.verdict, calibration), calibration.fails.sum()) <= carried:
            proved.append(rung)
        else:
            carried = 0.0
    return proved, carried


def _counts(rung: Rung, verdict: Verdict, calibration: Runs) -> tuple[int, int]:
    covered = rung.covers(calibration)
    return int(covered.sum()), int((covered & ~calibration.having(verdict)).sum())


def _shortfall(
    claim: _Claim, rungs: Sequence[Rung], runs: Runs, calibration: Runs, tests: int, risk: float
) -> Calibration:
    """Where no rung was proved: the counts of the one that came nearest, and how many more tests it would need."""
    # Two verdicts with two rungs each share the risk.
    granted = risk / 4
    failures = int(calibration.fails.sum())
    seen = [_counts(rung, claim.verdict, calibration) for rung in rungs]
    decided, wrong = min(seen, key=lambda counts: (claim.growth(counts[0], counts[1], failures, granted), -counts[0]))
    if math.isfinite(growth := claim.growth(decided, wrong, failures, granted)):
        return Calibration(False, decided, wrong, max(_tests_for(growth * len(calibration)) - tests, tests // 10, 1))
    # No rate to go by, so suppose faultless assertions for all the tests that have this verdict.
    least = claim.growth(float(runs.share(claim.verdict).mean()), 0, float(runs.fail_share.mean()), granted)
    more = _tests_for(least) - tests if math.isfinite(least) else 0
    return Calibration(False, decided, wrong, more if more > 0 else None, needs_better_assertions=True)
