"""Watch the memory and checkpoint size of a long run."""

import contextlib
import subprocess
import sys
import tempfile
import time
from argparse import REMAINDER, Namespace
from pathlib import Path

import psutil

from ..measuring import Add

WINDOW_SECONDS = 60


def add_arguments(add: Add) -> None:
    add("file")
    add("options", nargs=REMAINDER, help="for `budgetmatch solve`")


def run(options: Namespace) -> None:
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "budgetmatch", "solve", options.file, *options.options]
        solve = psutil.Popen([*command, "--checkpoint", folder], stdout=subprocess.DEVNULL)
        minute = 0
        while solve.poll() is None:
            memory = disk = 0
            window_ends = time.monotonic() + WINDOW_SECONDS
            while solve.poll() is None and time.monotonic() < window_ends:
                with contextlib.suppress(OSError, psutil.Error):
                    memory = max(memory, solve.memory_info().rss)
                    disk = max(disk, sum(path.stat().st_size for path in Path(folder).iterdir()))
                time.sleep(0.2)
            minute += 1
            sizes = f"{memory / 1e6:.0f} MB, checkpoint {disk / 1e6:.2f} MB"
            print(f"minute {minute}: {sizes}", flush=True)
        subprocess.run([sys.executable, "-m", "budgetmatch", "status", folder], check=True)
