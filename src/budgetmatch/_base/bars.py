"""Progress bars that leave the caller's process as it was. Import this on first use."""

import threading
from typing import Any

from tqdm import tqdm


def new_bar(**options: Any) -> Any:
    return _Bar(leave=False, **options)


class _Bar(tqdm):  # type: ignore[type-arg]
    # The usual lock is one of multiprocessing, and making that fixes its start method for good.
    _lock = threading.RLock()
    # The usual monitor is a thread that outlives the bar.
    monitor_interval = 0
