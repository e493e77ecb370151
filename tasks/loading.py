"""From a scenario's name or file, and overrides of its keys, to a task."""

import re
import tomllib
import traceback
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar

from pydantic import ValidationError

from tasks.builtin import BUILTINS
from tasks.errors import InputError
from tasks.planning import find_plan
from tasks.rehearsal import Reach
from tasks.replay.table import read_table
from tasks.scenario import FORMAT, TASK_TABLES, Goal, Scenario
from tasks.task import Task, scene_of
from tasks.text import read_text
from tasks.toml_files import check_version, read_toml, suggestion, validate

T = TypeVar("T")


def load(
    scenario: str | Path, overrides: Mapping[str, Any] | None = None, reach: Reach | None = None
) -> Task:
    """The task that a built-in name, a `.toml` file or a `.py` file gives.

    `overrides` has the file's keys, dotted ("object.mass") or nested. A scene with no plan is planned, within
    the robot's `reach`.
    """
    name, path = str(scenario), Path(scenario)
    source = f"{name} with its overrides" if overrides else name
    changes = _with_table(_nested(overrides or {}), Path())
    if name in BUILTINS:
        task = _from_keys(_merged({"task": name}, changes), source, reach)
    elif path.suffix.lower() == ".toml":
        task = _from_keys(_with_table(_merged(read_toml(path), changes), path.parent), source, reach)
    elif path.suffix.lower() == ".py":
        task = _from_python(path, changes, source)
    elif path.suffix.lower() == ".csv":
        raise InputError(f"{name} holds no scene; give a scene file, and add --set plan={name}")
    else:
        raise InputError(f"unknown task {name}; {suggestion(name, BUILTINS)} (or give a .toml or .py file)")
    return replace(task, name=name if name in BUILTINS else path.stem)


def parse_overrides(settings: Iterable[str]) -> dict[str, Any]:
    """The values of `--set KEY=VALUE`, each written as in a scenario file. A bare word is a string."""
    overrides = {}
    for setting in settings:
        key, equals, text = (part.strip() for part in setting.partition("="))
        if not (key and equals and text):
            raise InputError(f"--set {setting}: write KEY=VALUE, as in object.mass=0.1")
        if re.fullmatch(r"[-+]?\d+,\d+", text):
            raise InputError(f"--set {setting}: write a decimal point, not a comma")
        try:
            overrides[key] = tomllib.loads(f"value = {text}")["value"]
        except (tomllib.TOMLDecodeError, RecursionError):
            overrides[key] = float(text) if re.fullmatch(r"[-+]?(\.\d+|\d+\.)", text) else text
    return overrides


def _with_table(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """`plan` may name a file in the author's format, whose rows then travel with the scenario."""
    plan = data.get("plan")
    return data | {"plan": read_table(folder / plan)} if isinstance(plan, str) else data


def _from_keys(data: dict[str, Any], source: str, reach: Reach | None) -> Task:
    name = data.get("task")
    if name is not None and str(name) not in BUILTINS:
        raise InputError(f"{source}: unknown task {name}; {suggestion(str(name), BUILTINS)}")
    scenario = _validated(_merged(BUILTINS[name].defaults, data) if name else data, source)
    try:
        if name is None:
            return _from_scene(scenario, reach)
        for key in {"fixtures", "goal", "plan"} & data.keys():
            raise InputError(f"{key} does not apply to the built-in task {name}; leave out `task` to use it")
        task = BUILTINS[name].build(scenario)
        task.scene.check()
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    return task


def _from_scene(scenario: Scenario, reach: Reach | None) -> Task:
    scene, goal = scene_of(scenario), scenario.goal
    if goal is None or (goal == Goal() and not scenario.plan):
        raise InputError(f"give either `task` ({', '.join(BUILTINS)}) or a scene with goal.position")
    scene.check()
    task = Task(scene, scenario.plan, goal, scenario)
    return task if task.plan else replace(task, plan=find_plan(task, reach))


def _validated(data: dict[str, Any], source: str) -> Scenario:
    check_version(data, FORMAT, source)
    scenario = validate(Scenario, data, source)
    for task, table in TASK_TABLES.items():
        if table in data and scenario.task != task:
            raise InputError(f"{source}: the keys of [{table}] apply only to the task {task}")
    return scenario


def _from_python(path: Path, changes: dict[str, Any], source: str) -> Task:
    """Run the user's file, which defines `task(scenario)` and may define `DEFAULTS`."""
    module, text = ModuleType(path.stem), read_text(path)
    module.__file__ = str(path)
    _in_users_code(path, lambda: exec(compile(text, str(path), "exec", dont_inherit=True), vars(module)))
    build, defaults = getattr(module, "task", None), getattr(module, "DEFAULTS", {})
    if not callable(build) or not isinstance(defaults, Mapping):
        raise InputError(
            f"{path} must define a function task(scenario), and may define a dictionary DEFAULTS"
        )
    scenario = validate(Scenario, _merged(_nested(defaults), changes), source)
    task = _in_users_code(path, lambda: build(scenario))
    if not isinstance(task, Task) or not task.plan:
        raise InputError(f"{path}: task(scenario) must return a tasks.Task whose plan has steps")
    # Passing through the file format checks the user's numbers, and proves that a record can hold the task.
    composed = replace(task, scenario=scenario.model_copy(update={"task": None}))
    data = _in_users_code(path, lambda: tomllib.loads(composed.resolved().to_toml()))
    return _from_keys(data, source, None)


def _in_users_code(path: Path, action: Callable[[], T]) -> T:
    try:
        return action()
    except Exception as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)
        ]
        message = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            lines, message = [error.lineno], error.msg
        elif isinstance(error, ValidationError):
            fault = error.errors()[0]
            key = ".".join(map(str, (error.title, *fault["loc"])))
            message = f"{key}: {fault['msg'].removeprefix('Value error, ')}"
        raise InputError(f"{path}{f', line {lines[-1]}' if lines else ''}: {message}") from None


def _nested(dotted: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in dotted.items():
        for part in reversed(str(key).split(".")):
            value = {part: value}
        nested = _merged(nested, value)
    return nested


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        both_tables = isinstance(value, Mapping) and isinstance(merged.get(key), Mapping)
        merged[key] = _merged(merged[key], value) if both_tables else value
    return merged
