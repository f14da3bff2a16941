"""When to stop: at a deadline, or at Ctrl-C."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from scnd.interrupts import deferred_interrupt


class Stop:
    """Shared by all the solves of a run. `deadline` is on `time.monotonic`."""

    def __init__(self, deadline: float = math.inf) -> None:
        self.deadline = deadline
        self._pressed = threading.Event()

    @property
    def interrupted(self) -> bool:
        return self._pressed.is_set()

    def interrupt(self) -> None:
        self._pressed.set()

    def remaining(self) -> float:
        return -math.inf if self.interrupted else self.deadline - time.monotonic()

    def due(self) -> bool:
        return self.remaining() <= 0

    @contextmanager
    def on_ctrl_c(self) -> Iterator[None]:
        """Turn the first Ctrl-C into a request to stop, so that no record is left half made."""
        with deferred_interrupt() as pressed:
            if not self.interrupted:
                self._pressed = pressed
            yield
