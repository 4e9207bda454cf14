"""Finding the processes that a test started."""

import contextlib

import psutil


def titled(processes, text):
    """Those whose program, or the title that Ray gave them, contains `text`."""
    found = []
    for process in processes:
        with contextlib.suppress(psutil.Error):
            if text in "".join(process.cmdline()[:1]):
                found.append(process)
    return found


def searching(processes):
    return titled(processes, "ray::search")


def descendants(popen):
    assert popen.poll() is None, popen.communicate()
    return psutil.Process(popen.pid).children(recursive=True)


def alive(processes):
    found = []
    for process in processes:
        with contextlib.suppress(psutil.Error):
            if process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                found.append(process)
    return found


def mentioning(folder):
    """Processes with the folder in their arguments or environment, whoever their parent is now."""
    return [
        process
        for process in psutil.process_iter(["cmdline", "environ"])
        if str(folder) in str(process.info)
    ]
