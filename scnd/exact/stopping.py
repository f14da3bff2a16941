"""When to stop: at a deadline, or at Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Stop:
    """Shared by all the solves of a run. `deadline` is on `time.monotonic`."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline
        self.interrupted = False

    def remaining(self) -> float:
        return -math.inf if self.interrupted else self.deadline - time.monotonic()

    def due(self) -> bool:
        return self.remaining() <= 0

    @contextmanager
    def on_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop, so that no record is left half made."""

        def handle(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        ours = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if ours:
            signal.signal(signal.SIGINT, handle)
        try:
            yield
        finally:
            if ours:
                signal.signal(signal.SIGINT, signal.default_int_handler)
