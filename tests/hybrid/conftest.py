import importlib
import pkgutil
import time

import pytest

from heuristics import hybrid


class SteadyClock:
    """Stands in for the `time` module, and moves on by one tick each time it is read."""

    # About how often a search on a tiny instance reads the real clock.
    tick = 1 / 4096

    def __init__(self):
        self._now = 0.0

    def monotonic(self):
        self._now += self.tick
        return self._now

    def sleep(self, seconds):
        self._now += seconds


@pytest.fixture
def steady_clock(monkeypatch):
    """A search stops by the clock. On this one, a seed takes the same steps on every machine."""
    clock = SteadyClock()
    for found in pkgutil.walk_packages(hybrid.__path__, f"{hybrid.__name__}."):
        module = importlib.import_module(found.name)
        if getattr(module, "time", None) is time:
            monkeypatch.setattr(module, "time", clock)
