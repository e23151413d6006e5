import asyncio
import logging
from types import SimpleNamespace

import pytest

from gentv.study.workarounds import fail_preempted_jobs, mend_scheduler


@pytest.mark.parametrize(
    ("queue", "state"),
    [({"7": "PREEMPTED"}, "FAILED"), ({}, "FAILED"), ({"7": "PENDING"}, "PREEMPTED"), (None, "PREEMPTED")],
    ids=["cancelled", "forgotten", "requeued", "no answer"],
)
def test_a_preempted_job_fails_unless_slurm_may_resume_it(queue, state):
    async def query(command, logger):
        return queue if command.startswith("squeue") else {"7": "PREEMPTED", "8": "RUNNING"}, 0.1

    fail_preempted_jobs(slurm := SimpleNamespace(query_job_status=query))
    assert asyncio.run(slurm.query_job_status("sacct", logging.getLogger()))[0] == {"7": state, "8": "RUNNING"}


@pytest.mark.parametrize(("jobs", "kept"), [(100, False), (5, True)])
def test_only_a_rate_limit_that_the_user_chose_is_kept(jobs, kept):
    scheduler = SimpleNamespace(job_rate_limiter=SimpleNamespace(max_jobs=jobs, timespan=1))
    mend_scheduler(SimpleNamespace(scheduler=scheduler))
    assert (scheduler.job_rate_limiter is not None) == kept
