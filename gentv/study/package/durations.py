"""How long a study's targets take from the journal.

These are estimates, since measured times would make two packages of one study differ. The costs are rough
CPU-seconds for 200 training tests. docs/replication-package.md sets their sum beside a measured run.
"""

from pathlib import Path

from gentv.study.layout import Layout

TARGETS = ("rq1", "rq2", "rq3", "rq4", "all")
_TESTS = 200
_JOB = 1.2
# For each training set, which is the tuning, and for each run on it.
_LEARNING = {"dt": (0.7, 0.005), "dr": (0.6, 0.04), "auto": (0.5, 0.6), "dr_published": (0, 0.04), "majority": (0, 0)}
_LEARNING |= {"dt_published": (0, 0.005)} | {f"gp_{name}": (0, 0.05) for name in ("ochiai", "tarantula", "naish")}
_SCORING = 0.015
"""For each run of each method."""
_SUMMARY = {"rq1": 4, "rq2": 15, "rq3": 7, "rq4": 10, "all": 6}


def cpu_seconds(layout: Layout) -> dict[str, float]:
    """Each target by itself, from nothing. A user's learner counts only with the start of its jobs."""
    jobs: dict[str, dict[str, float]] = {stage: {} for stage in ("train", "test", "learn", "score", "later")}
    for study in layout.variants.values():
        for case in study.cases:
            for split in ("train", "test"):
                jobs[split][layout.dataset(study, case, split)] = 2 * _JOB
            rows = Path(layout.dataset(study, case, "train")).read_bytes().count(b"\n")
            later = layout.reruns(study, case) - 1
            for method, path in zip(study.learned, layout.candidates(study, case, 0), strict=True):
                tuning, run = _LEARNING.get(method, (0, 0))
                learning = (tuning + run * study.runs) * (0.5 + 0.5 * rows / _TESTS)
                jobs["learn"][path] = _JOB + learning
                jobs["later"][path] = later and _JOB + later * learning
        scoring = _JOB + _SCORING * study.runs * len(study.methods)
        jobs["score"] |= dict.fromkeys(layout.scores(study), 2 * scoring)
        jobs["later"] |= dict.fromkeys(set(layout.scores(study, every_rerun=True)) - jobs["score"].keys(), scoring)
    train, test, learn, score, later_reruns = (sum(each.values()) for each in jobs.values())
    rq2 = train + test + learn + score
    stages = {"rq1": train, "rq2": rq2, "rq3": rq2 + later_reruns, "rq4": train + learn}
    seconds = {target: stages[target] + _SUMMARY[target] for target in stages}
    return seconds | {"all": stages["rq3"] + sum(_SUMMARY.values())}


def in_words(seconds: float) -> str:
    minutes = seconds / 60
    if minutes < 1:
        return "under a minute"
    return f"about {float(f'{minutes:.2g}' if minutes > 10 else round(minutes)):g} min"
