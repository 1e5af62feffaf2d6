"""Tasks for worker processes, and which processes there are."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path


def running_workers(parent):
    """The ids of the workers that this process has started."""
    if sys.platform == "win32":
        import psutil

        children = psutil.Process(parent).children()
        return [each.pid for each in children if each.name() == "python.exe"]
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            is_child = f"PPid:\t{parent}\n" in (folder / "status").read_text()
            if is_child and b"base.workers" in (folder / "cmdline").read_bytes():
                found.append(int(folder.name))
    return found


def is_running(pid):
    if sys.platform == "win32":
        import psutil

        return int(pid) in psutil.pids()
    with suppress(OSError):
        return "zombie" not in Path(f"/proc/{pid}/status").read_text()
    return False


def wait_until(condition, seconds=60):
    end = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < end
        time.sleep(0.02)


def elsewhere(caller, flag, function, arguments, feedback):
    """`function`'s result and who found it. The caller dawdles until a worker has begun."""
    if os.getpid() == caller:
        wait_until(flag.exists)
    else:
        print("A library's chatter.", flush=True)
        flag.write_text(str(os.getpid()))
    return function(*arguments, feedback), os.getpid()


def square(number, feedback):
    return number**2


def slow_square(number, feedback):
    time.sleep(0.05)
    return number**2


def fatal_square(caller, number, feedback):
    if os.getpid() != caller:
        os._exit(1)
    return number**2


def endless(feedback):
    while True:
        feedback.check()
        time.sleep(0.01)
