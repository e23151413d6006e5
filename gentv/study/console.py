"""What a run of the workflow prints: progress, warnings, what failed and why, and the result.

Snakemake's own account of each job still goes to its log file. Snakemake loads logger plugins only from packages of
their own, so this takes the place of its handler for the terminal.
"""

import logging
import re
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from snakemake.common import NOTHING_TO_BE_DONE_MSG
from snakemake.logging import logger
from snakemake_interface_logger_plugins.common import LogEvent

from gentv.errors import ERROR_PREFIX
from gentv.progress import Progress

# Finds how a job's script ended in Snakemake's message, which also quotes Snakemake's own source.
_SCRIPT_ENDING = re.compile(r"CalledProcessError.*(?:died with|returned non-zero) (.*?)\.?$", re.DOTALL | re.MULTILINE)
# These only repeat that a job failed.
_REPETITIONS = ("Exiting because a job execution failed", "WorkflowError:\nAt least one job did not complete")
# Why a run that seems stuck is waiting.
_WORTH_SHOWING = ("Complete log", "Creating conda", "Terminating processes", "Waiting at most", "Will exit after")


class Console(logging.Handler):
    """Does nothing until a run starts, so that --lint, --report and the like print what they always do."""

    def __init__(self, workflow: Any, results: Callable[[], str]) -> None:
        super().__init__()
        self._workflow, self._results = workflow, results
        self._replaced: logging.Handler | None = None
        self._progress: Progress | None = None
        self._done = 0
        self._wildcards: dict[int, Mapping[str, str]] = {}
        self._reported: set[int] = set()
        self._ending = ""
        # First among the handlers, so that Snakemake's own is silenced before it prints anything.
        logger.handlers.insert(0, self)

    def print_results(self) -> None:
        self.end_progress()
        if text := self._results():
            print(text, flush=True)

    def end_progress(self) -> None:
        if self._progress is not None:
            self._progress.__exit__()
            self._progress = None

    def emit(self, record: Any) -> None:
        event = getattr(record, "event", None)
        if event == LogEvent.WORKFLOW_STARTED:
            self._take_over()
        elif record.msg == NOTHING_TO_BE_DONE_MSG and self._executes():
            self._show(record)
            self.print_results()
        elif self._replaced is None:
            return
        elif event == LogEvent.RUN_INFO and "total" in getattr(record, "stats", ()):
            self._progress = Progress("Workflow", record.stats["total"], 0, sys.stderr, unit="job").__enter__()
        elif event == LogEvent.PROGRESS:
            while self._progress is not None and self._done < record.done:
                self._done += 1
                self._progress.advance(erred=False)
        elif event == LogEvent.JOB_INFO:
            self._wildcards[record.jobid] = record.wildcards
            self._reported.discard(record.jobid)
        elif event == LogEvent.JOB_ERROR:
            self._job_failed(vars(record))
        elif event == LogEvent.GROUP_ERROR:
            self._group_failed(record)
        elif event == LogEvent.ERROR and (found := _SCRIPT_ENDING.search(str(record.msg))):
            self._ending = f"Its script ended with {found[1]}."
        elif str(record.msg).startswith(_WORTH_SHOWING) or (
            record.levelno >= logging.WARNING and not str(record.msg).startswith(_REPETITIONS)
        ):
            self._show(record)

    def _executes(self) -> bool:
        return self._workflow.is_main_process and not self._workflow.output_settings.dryrun

    def _take_over(self) -> None:
        """Unless the user has chosen how much Snakemake prints, or a logger plugin has the terminal."""
        chosen = self._workflow.output_settings
        if self._executes() and not (chosen.quiet or chosen.verbose or chosen.printshellcmds or chosen.debug_dag):
            self._replaced = next((each for each in logger.handlers if each.name == "DefaultStreamHandler"), None)
        if self._replaced is not None:
            self._replaced.addFilter(lambda _: False)

    def _show(self, record: logging.LogRecord) -> None:
        if self._replaced is not None:
            Progress.write(self._replaced.format(record), sys.stderr)

    def _job_failed(self, job: Mapping[str, Any]) -> None:
        # Snakemake tells of each failure again at the end.
        if job["jobid"] in self._reported:
            return
        self._reported.add(job["jobid"])
        wildcards = ", ".join(f"{name}={value}" for name, value in self._wildcards.get(job["jobid"], {}).items())
        lines = [f"The job {job['rule_name']}{f' ({wildcards})' if wildcards else ''} failed."]
        if cause := _cause(job["log"]):
            # A job on this machine has printed its cause itself.
            lines += [] if self._workflow.local_exec else [cause]
        else:
            lines += filter(None, [job["rule_msg"], self._ending])
        lines += [f"Its log: {path}" for path in job["log"]]
        if self._workflow.output_settings.show_failed_logs:
            lines += map(_text_of, job["log"])
        self._ending = ""
        Progress.write("\n  ".join(lines), sys.stderr)

    def _group_failed(self, record: Any) -> None:
        """Snakemake goes on to call every job of the group failed. Only those that give a cause are."""
        jobs = record.job_error_info
        if self._reported.issuperset(job["jobid"] for job in jobs):
            return
        logs = "".join(f"\n  Its log: {path}" for path in record.aux_logs)
        Progress.write(f"A cluster job, which held {len(jobs)} of the workflow's jobs, failed.{logs}", sys.stderr)
        for job in jobs:
            if _cause(job["log"]):
                self._job_failed(job)
            self._reported.add(job["jobid"])


def _cause(logs: list[str]) -> str:
    _, mark, cause = "".join(map(_text_of, logs[:1])).rpartition(ERROR_PREFIX)
    return mark and mark + cause.strip()


def _text_of(path: str) -> str:
    try:
        return Path(path).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
