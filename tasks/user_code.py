"""Running a user's `.py` scenario, with its mistakes told in one line."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

from pydantic import ValidationError

from tasks.errors import InputError
from tasks.text import read_text

_NAME = "_ochs_scenario"


@contextmanager
def imported(path: Path) -> Iterator[ModuleType]:
    """The file as a module. It may import its neighbours, but none of them hides an installed package."""
    module, text, folder = ModuleType(_NAME), read_text(path), str(path.absolute().parent)
    module.__file__ = str(path)
    sys.modules[_NAME] = module
    sys.path.append(folder)
    try:
        with blamed_on(path):
            exec(compile(text, str(path), "exec", dont_inherit=True), vars(module))
        yield module
    finally:
        sys.modules.pop(_NAME, None)
        if sys.path[-1] == folder:
            sys.path.pop()


@contextmanager
def blamed_on(path: Path) -> Iterator[None]:
    """Turn any exception into an `InputError` that names the file's line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        message = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and not lines:
            lines, message = [error.lineno], error.msg
        elif isinstance(error, SystemExit):
            message = 'it exits; put its script part under `if __name__ == "__main__":`'
        elif "BaseModel.__init__()" in message:
            message = 'give each argument by name, as in Engage(face="top")'
        elif isinstance(error, ValidationError):
            fault = error.errors()[0]
            key = ".".join(map(str, (error.title, *fault["loc"])))
            message = f"{key}: {fault['msg'].removeprefix('Value error, ')}"
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {message}") from None
