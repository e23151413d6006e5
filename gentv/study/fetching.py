"""Recorded tables from a git repository, at a pinned commit."""

import os
import subprocess
import tempfile
from pathlib import Path

from gentv.errors import GenTVError

# Room for a large repository on a slow line. It is there so that a dead connection ends the job.
_TIMEOUT_SECONDS = 1800


def fetch(url: str, commit: str, folder: Path) -> None:
    """Check the commit out into `folder`, whole or not at all. A folder that is already there is left alone."""
    if folder.is_dir():
        return
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        clone = Path(scratch) / "clone"
        try:
            _git("clone", "--quiet", "--no-checkout", "--", url, str(clone))
            _git("-C", str(clone), "-c", "core.autocrlf=false", "switch", "--quiet", "--detach", "--", commit)
        except (OSError, subprocess.SubprocessError) as error:
            cause = str(getattr(error, "stderr", None) or error).strip().splitlines()[0]
            raise GenTVError(
                f"cannot fetch the recorded runs ({cause}). On a machine that is online, clone {url} and check out "
                f"commit {commit}. Then put that folder at {folder}, or name it in overrides with data_root=FOLDER."
            ) from None
        clone.rename(folder)


def _git(*arguments: str) -> None:
    environment = os.environ | {"GIT_TERMINAL_PROMPT": "0"}
    subprocess.run(
        ["git", *arguments], check=True, capture_output=True, text=True, env=environment, timeout=_TIMEOUT_SECONDS
    )
