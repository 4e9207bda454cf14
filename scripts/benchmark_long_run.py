"""Watch the memory and checkpoint size of a long run. The arguments go to `budgetmatch solve`."""

import contextlib
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

WINDOW_SECONDS = 60


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "budgetmatch", "solve", *sys.argv[1:]]
        run = psutil.Popen([*command, "--checkpoint", folder], stdout=subprocess.DEVNULL)
        minute = 0
        while run.poll() is None:
            memory = disk = 0
            window_ends = time.monotonic() + WINDOW_SECONDS
            while run.poll() is None and time.monotonic() < window_ends:
                with contextlib.suppress(OSError, psutil.Error):
                    memory = max(memory, run.memory_info().rss)
                    disk = max(disk, sum(path.stat().st_size for path in Path(folder).iterdir()))
                time.sleep(0.2)
            minute += 1
            print(
                f"minute {minute}: {memory / 1e6:.0f} MB, checkpoint {disk / 1e6:.2f} MB",
                flush=True,
            )
        subprocess.run([sys.executable, "-m", "budgetmatch", "status", folder], check=True)


if __name__ == "__main__":
    main()
