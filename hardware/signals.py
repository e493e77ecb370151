"""Ctrl-C, SIGTERM and a closed terminal, as requests to stop."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


@contextmanager
def on_signals(stop: Callable[[str], None]) -> Iterator[None]:
    """Call `stop` with the signal's name, in place of dying or raising in the middle of a tick.

    A second signal raises `KeyboardInterrupt` as well, to get out of code that hangs. Python lets only the
    main thread handle signals, so in any other this does nothing.
    """
    seen = False

    def handle(number: int, frame: FrameType | None) -> None:
        nonlocal seen
        stop("Ctrl-C" if number == signal.SIGINT else signal.Signals(number).name)
        if seen:
            raise KeyboardInterrupt
        seen = True

    in_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _NAMES if in_main and hasattr(signal, name)]
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler or signal.SIG_DFL)
