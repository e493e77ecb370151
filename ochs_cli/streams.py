"""Standard output and error that cannot cost a run its results: closed, full, or unable to show "°"."""

import io
import os
import sys
from typing import Any

from tasks.errors import InputError


class _Forgiving(io.FileIO):
    """Drops what cannot be written, and remembers why. A reader that has gone, like `head`, is no fault."""

    fault: str | None = None

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if not isinstance(error, BrokenPipeError):
                self.fault = error.strerror
            return len(data)


def guard() -> None:
    """Replace the process's own streams. Streams that a caller has put in their place stay."""
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:  # fill any of the three that is closed
        os.set_inheritable(spare, True)
    os.close(spare)
    for descriptor, name in ((1, "stdout"), (2, "stderr")):
        stream = getattr(sys, name)
        if stream is None or (stream is getattr(sys, f"__{name}__") and not stream.isatty()):
            buffer = io.BufferedWriter(_Forgiving(descriptor, "w", closefd=False))
            stream = io.TextIOWrapper(buffer, getattr(stream, "encoding", None), line_buffering=True)
            setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")


def check() -> None:
    """Refuse to pass as a success if some of the output was lost."""
    sys.stdout.flush()
    raw = getattr(getattr(sys.stdout, "buffer", None), "raw", None)
    if isinstance(raw, _Forgiving) and raw.fault:
        raise InputError(f"cannot write to standard output: {raw.fault}")
