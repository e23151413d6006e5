"""Mends for faults in Snakemake 9.27 and its Slurm executor 2.8. Each goes when its fault does."""

import sys
from typing import Any

# Snakemake's default limit, as (jobs, seconds). No run here comes near it.
_DEFAULT_RATE = (100, 1)
_QUEUE = "squeue --me --noheader --states=all --format=%i|%T"


def mend_scheduler(workflow: Any) -> None:
    """Call it when a run starts."""
    _stop_idle_rate_limiter(workflow.scheduler)
    if slurm := sys.modules.get("snakemake_executor_plugin_slurm"):
        fail_preempted_jobs(slurm)


def _stop_idle_rate_limiter(scheduler: Any) -> None:
    """Each finished job leaves one more timer that wakes the scheduler every second, until that fills a core."""
    limiter = getattr(scheduler, "job_rate_limiter", None)
    if limiter is not None and (limiter.max_jobs, limiter.timespan) == _DEFAULT_RATE:
        scheduler.job_rate_limiter = None


def fail_preempted_jobs(slurm: Any) -> None:
    """The executor waits for Slurm to resume a preempted job, even where preemption has cancelled it."""
    if (query := getattr(slurm, "query_job_status", None)) is None:
        return
    told: set[str] = set()

    async def query_job_status(command: str, logger: Any) -> tuple[dict[str, str] | None, float | None]:
        states, seconds = await query(command, logger)
        if preempted := [job for job, state in (states or {}).items() if state == "PREEMPTED"]:
            # A job that Slurm has requeued is back in the queue. Without an answer, ask again next time.
            queue, _ = await query(_QUEUE, logger)
            for job in preempted:
                if queue is not None and queue.get(job, "PREEMPTED") == "PREEMPTED":
                    if job not in told:
                        told.add(job)
                        logger.warning(f"Slurm job {job} was preempted and will not resume, so it counts as failed.")
                    states[job] = "FAILED"
        return states, seconds

    slurm.query_job_status = query_job_status
