"""The command's process: it ends without a traceback, wherever a Ctrl-C meets it."""

import os
import signal
import sys


def _leave(*_: object) -> None:
    os.write(2, b"budgetmatch: error: interrupted before there was an answer\n")
    os._exit(1)


def run() -> None:
    usual = signal.getsignal(signal.SIGINT)
    # Inside an import, a KeyboardInterrupt may be swallowed, or turned into another error.
    if usual is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _leave)
    from budgetmatch._cli.main import main

    try:
        try:
            signal.signal(signal.SIGINT, usual)
            status = main()
        finally:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
    except KeyboardInterrupt:
        _leave()
    sys.exit(status)


if __name__ == "__main__":
    run()
