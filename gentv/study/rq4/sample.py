"""RQ4's first job: the assertions to be studied. The glossary and the documents play no part yet."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

from gentv.alignment.stratified import stratified_sample
from gentv.data.declaration import read_space
from gentv.files import PathLike, write_json
from gentv.learners.catalog import method_of
from gentv.seeds import derive_seed
from gentv.study.scoring import Candidates

log = logging.getLogger(__name__)


def sample_assertions(
    candidates: Sequence[PathLike],
    output: PathLike,
    *,
    case: str,
    space: Mapping[str, Any],
    methods: Sequence[str],
    size: int,
    confidence: float,
    seed: int,
) -> None:
    learned = Candidates(candidates, read_space(space), seed)
    proposed = [
        (assertion, method, run)
        for method in methods
        for run, by_theta in learned.validators(method, [confidence])
        for assertion in by_theta[confidence].assertions
    ]
    pool = [assertion for assertion, _, _ in proposed]
    # The paper's methods keep the paper's way of translating.
    plain = set(pool) - {assertion for assertion, method, _ in proposed if not method_of(method).designs_validators}
    sample = stratified_sample(pool, size, confidence, derive_seed(seed, case, "rq4"))
    fails = sum(each.verdict == "fail" for each in sample)
    note = ""
    if len(sample) < size:
        note = f"{len(sample)} of the {size} assertions asked for: no more reach a confidence of {confidence:g}"
    elif abs(2 * fails - size) > 1:
        scarce = "fail" if 2 * fails < size else "pass"
        note = f"{fails} fail and {size - fails} pass assertions: no more {scarce} ones reach {confidence:g}"
    log.info("%s: %s", case, note or f"{len(sample)} assertions")
    rows = [each.as_row() | {"plain": each in plain} for each in sample]
    origins = [
        [{"method": method, "run": run, "theta": confidence} for other, method, run in proposed if other == each]
        for each in sample
    ]
    content = {"system": case, "available": len(set(map(str, pool))), "note": note, "assertions": rows}
    write_json(output, content | {"origins": origins})
