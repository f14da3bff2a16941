"""Runs tasks in local processes. One that dies costs only the task that it held."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any


def in_processes(
    function: Callable[..., Any], tasks: Sequence[tuple], workers: int
) -> Generator[tuple[int, Any], None, None]:
    """Yield each task's position and value as it ends; if its process died, a sentence instead."""
    if workers == 1:
        yield from ((at, function(*task)) for at, task in enumerate(tasks))
        return
    waiting = list(enumerate(tasks))[::-1]
    processes: dict[Any, BaseProcess] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < workers:
                idle = [pipe for pipe in processes if pipe not in busy]
                pipe = idle[0] if idle else _start(processes)
                busy[pipe], task = waiting.pop()
                try:
                    pipe.send((function, task))
                except OSError:
                    continue  # It has died, which reading from it shows.
            for pipe in wait(list(busy)):
                yield busy.pop(pipe), _receive(pipe, processes)
    finally:
        for pipe, process in processes.items():
            process.kill()
            process.join()
            pipe.close()


def _start(processes: dict[Any, BaseProcess]) -> Any:
    # A fork after a threaded HiGHS solve hangs.
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=_serve, args=(theirs,))
    # Spawning would run the user's script again in the worker, and with it the study.
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        process.start()
    finally:
        sys.modules["__main__"] = script
    theirs.close()
    processes[ours] = process
    return ours


def _receive(pipe: Any, processes: dict[Any, BaseProcess]) -> Any:
    try:
        return pipe.recv()
    except (EOFError, OSError):
        process = processes.pop(pipe)
        process.join()
        pipe.close()
        return f"Its process died with exit code {process.exitcode}, perhaps for lack of memory."


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    while True:
        try:
            function, task = pipe.recv()
            pipe.send(function(*task))
        except (EOFError, OSError, KeyboardInterrupt):
            return


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
