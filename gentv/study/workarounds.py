"""Mends for faults in Snakemake 9.27 and its Slurm executor 2.8. Each goes when its fault does."""

import sys
from collections.abc import Callable
from typing import Any

# Snakemake's default limit, as (jobs, seconds). No run here comes near it.
_DEFAULT_RATE = (100, 1)
_QUEUE = "squeue --me --noheader --states=all --format=%i|%T"


def mend_scheduler(workflow: Any) -> None:
    """Call it when a run starts."""
    _stop_idle_rate_limiter(workflow.scheduler)
    if slurm := sys.modules.get("snakemake_executor_plugin_slurm"):
        fail_preempted_jobs(slurm)


def on_new_dag(workflow: Any, action: Callable[[], None]) -> None:
    """Call `action` once the targets are known, and before any job is looked at. Snakemake has no such hook."""
    prepare = workflow._prepare_dag

    def prepare_dag(*arguments: Any, **options: Any) -> None:
        prepare(*arguments, **options)
        if workflow.is_main_process:
            action()

    workflow._prepare_dag = prepare_dag


def check_jobs_behind_ancient_inputs(dag: Any) -> None:
    """Snakemake does not ask whether a job is current if one before it will run, since its own rerun follows.

    Across an ancient input no rerun follows, so a job whose own params had changed would be left as it is.
    """
    update, bfs = dag.update_needrun, dag.bfs

    async def update_needrun(*arguments: Any, **options: Any) -> None:
        edges = {
            job: {later: files for later, files in dag.depending[job].items() if not all(f.is_ancient for f in files)}
            for job in dag.jobs
        }
        dag.bfs = lambda direction, *jobs, **more: bfs(
            edges if direction is dag.depending else direction, *jobs, **more
        )
        try:
            await update(*arguments, **options)
        finally:
            dag.bfs = bfs

    dag.update_needrun = update_needrun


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
