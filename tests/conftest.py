import time

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class CountedClock:
    """Moves only when it is read, so a time limit buys the same work on any machine."""

    def __init__(self):
        self.seconds_per_reading = 0.001
        # Far ahead of the real clock, so that no span that was begun on that one is negative.
        self._now = round(time.monotonic()) + 3600

    def __call__(self):
        self._now += self.seconds_per_reading
        return self._now


@pytest.fixture
def counted_clock(monkeypatch):
    monkeypatch.setattr(time, "monotonic", clock := CountedClock())
    return clock
