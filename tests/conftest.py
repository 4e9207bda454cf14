import time

import pytest
import seeds
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    seeds.is_quick = "not thorough" in config.getoption("markexpr")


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
