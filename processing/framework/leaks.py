"""Freeing what QGIS holds on to when an algorithm fails.

QGIS never releases the exception that ends an algorithm. Its traceback keeps the frames of all the
Python that called it, with their variables. One of those is the batch dialog's progress task, which
ends only when it is freed, and each task that never ends takes a thread from the map's drawing.
"""

from __future__ import annotations

import inspect
from functools import partial
from types import FrameType

from qgis.PyQt.QtCore import QCoreApplication, QThread, QTimer

_POLL_MS = 200
# Clearing the frame of a generator would close it.
_RESUMABLE = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR


def free_callers_later() -> None:
    """Empty the frames of Processing's own windows that led here, once they have returned."""
    application = QCoreApplication.instance()
    if application is None or application.thread() != QThread.currentThread():
        return
    frames, frame = [], inspect.currentframe()
    while frame is not None:
        is_a_windows = str(frame.f_globals.get("__name__")).startswith("processing.gui.")
        if is_a_windows and not frame.f_code.co_flags & _RESUMABLE:
            frames.append(frame)
        frame = frame.f_back
    _clear_when_finished(frames)


def _clear_when_finished(frames: list[FrameType]) -> None:
    running = []
    for frame in frames:
        try:
            frame.clear()
        except RuntimeError:
            running.append(frame)
    if running:
        QTimer.singleShot(_POLL_MS, partial(_clear_when_finished, running))
