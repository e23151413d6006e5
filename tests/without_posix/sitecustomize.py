"""With this folder on PYTHONPATH, Python lacks what it lacks on Windows. It is a stand-in for Windows, not Windows."""

import os
import select
import selectors
import subprocess
import sys

# These choose a backend by the platform's name, so here they need POSIX. Each has its own for Windows.
import filelock
import psutil  # noqa: F401

filelock.lock_descriptor  # noqa: B018

for name in ("fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"):
    sys.modules[name] = None

for module, names in {
    os: "fchmod fork getpgid getpgrp killpg mkfifo nice pread pwrite set_blocking setpgid setsid wait4",
    select: "epoll poll",
    selectors: "EpollSelector PollSelector",
}.items():
    for name in names.split():
        vars(module).pop(name, None)

_start = subprocess.Popen.__init__


def _start_as_on_windows(self, *arguments, **options):
    if refused := {"pass_fds", "preexec_fn", "process_group", "start_new_session"} & options.keys():
        raise ValueError(f"Windows has no {refused}")
    _start(self, *arguments, **options)


subprocess.Popen.__init__ = _start_as_on_windows
