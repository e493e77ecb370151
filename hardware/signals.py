"""Ctrl-C, Ctrl-Z, SIGTERM and a closed terminal, as requests to stop."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

from tasks.errors import SafetyStop

_NAMES = {"SIGINT": "Ctrl-C", "SIGTSTP": "Ctrl-Z", "SIGTERM": "SIGTERM", "SIGHUP": "a closed terminal"}


@contextmanager
def on_signals(stop: Callable[[SafetyStop], None], *, suspending: bool = False) -> Iterator[None]:
    """Call `stop` on each of these signals, in place of dying in the middle of a tick.

    Ctrl-Z is one of them only if `suspending` the process is unsafe too. Under `nohup`, a closed terminal
    is not. Python lets only the main thread handle signals, so in any other this does nothing.
    """

    def handle(number: int, frame: FrameType | None) -> None:
        stop(SafetyStop("interrupted", f"interrupted by {_NAMES[signal.Signals(number).name]}"))

    in_main = threading.current_thread() is threading.main_thread()
    numbers = [getattr(signal, name) for name in _NAMES if in_main and hasattr(signal, name)]
    numbers = [number for number in numbers if suspending or number.name != "SIGTSTP"]
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    before = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


@contextmanager
def interruptible() -> Iterator[None]:
    """For work that moves nothing: any of the signals ends it at once, with a `SafetyStop`."""
    stops = []

    def leave(stop: SafetyStop) -> None:
        stops.append(stop)
        raise KeyboardInterrupt  # which no library's `except Exception` swallows

    def try_again(dropped: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised in a finaliser or a callback from C, and the compiler has both."""
        if dropped.exc_type is KeyboardInterrupt:
            threading.Timer(0.01, signal.raise_signal, [signal.SIGINT]).start()
        else:
            report(dropped)

    report, sys.unraisablehook = sys.unraisablehook, try_again
    try:
        with on_signals(leave):
            yield
    except KeyboardInterrupt:
        raise (stops[0] if stops else SafetyStop("interrupted", "interrupted")) from None
    finally:
        sys.unraisablehook = report
