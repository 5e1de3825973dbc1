"""Starts a child process, which ends when its parent does, even if that is killed."""

import os
import signal
from collections.abc import Callable
from multiprocessing import get_context, parent_process
from multiprocessing.process import BaseProcess
from threading import Event, Thread
from typing import Any

# A forked child can hang in HiGHS.
CONTEXT = get_context("spawn")

stopping = Event()
"""Set once the API is asked to stop, so that calls which only wait need not be waited for."""


def start_child(target: Callable[..., None], *arguments: Any) -> BaseProcess:
    child = CONTEXT.Process(target=_run, args=(target, *arguments))
    child.start()
    return child


def _run(target: Callable[..., None], *arguments: Any) -> None:
    # Ctrl-C reaches the whole process group, but the parent decides the order of stopping.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    Thread(target=_follow_parent, daemon=True).start()
    target(*arguments)


def _follow_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
