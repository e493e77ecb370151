"""The whole evaluation: running it, and the figures of its three tables."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ochs.arrays import Vector
from ochs.evaluation import paper, text
from ochs.evaluation.paper import METHODS
from ochs.evaluation.problems import SETTINGS, Setting
from ochs.evaluation.trials import Trials, run_setting

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT = 1
QUICK = 30
MAX_PER_SETTING = 10_000
ILL_CONDITIONED = 1000.0
ALL_SETTINGS = [setting for settings in SETTINGS.values() for setting in settings]

# Near 1, an index is the square root of a rounding error away from its true value.
_SAME_INDEX = 1e-6


@dataclass(frozen=True, repr=False)
class Evaluation:
    """What each method made of each problem, by table. `print` it for the tables."""

    seed: int
    per_setting: int
    trials: dict[str, Trials]

    def to_dict(self) -> dict[str, Any]:
        """Every figure, with the paper's beside it, as strict JSON types. A mean of nothing is None."""
        tables = {table: _summary(table, trials) for table, trials in self.trials.items()}
        return {"format": FORMAT, "seed": self.seed, "per_setting": self.per_setting, "tables": tables}

    def plot(self) -> "Figure":
        """For each table, how the crashing index and the velocity step's time are distributed."""
        from ochs.evaluation.plot import distributions

        return distributions(self.trials, ILL_CONDITIONED)

    def __str__(self) -> str:
        return text.tables(self.to_dict())


def evaluate(
    per_setting: int = QUICK, seed: int = 0, jobs: int = 1, advance: Callable[[int], object] = lambda _: None
) -> Evaluation:
    """Run all three tables in `jobs` processes. `advance` is told how many more problems are done.

    The paper has 1,000 problems for each of 108 settings. Only the times depend on `jobs`.
    """
    if not 1 <= per_setting <= MAX_PER_SETTING:
        raise ValueError(f"per_setting is {per_setting}, but must be from 1 to {MAX_PER_SETTING}")
    if seed < 0 or jobs < 1:
        raise ValueError(f"seed must be at least 0 and jobs at least 1, not {seed} and {jobs}")
    run_setting(ALL_SETTINGS[0], 20, 0)  # Compile here, once and off the clock.
    done = {}
    results = _each_setting(partial(run_setting, count=per_setting, seed=seed), jobs)
    for setting, trials in zip(ALL_SETTINGS, results, strict=True):
        done[setting] = trials
        advance(per_setting)
    tables = {
        table: np.concatenate([done[each] for each in settings]) for table, settings in SETTINGS.items()
    }
    return Evaluation(seed, per_setting, tables)


def _each_setting(run: Callable[[Setting], Trials], jobs: int) -> Iterator[Trials]:
    if jobs == 1:
        yield from map(run, ALL_SETTINGS)
        return
    ignore_interrupts = partial(signal.signal, signal.SIGINT, signal.SIG_IGN)
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), ignore_interrupts) as pool:
        yield from pool.map(run, ALL_SETTINGS)


def _summary(table: str, trials: Trials) -> dict[str, Any]:
    by_all = np.max(trials["index"], axis=1) < ILL_CONDITIONED
    methods = {}
    for column, method in enumerate(METHODS):
        figures = _figures(trials[:, column], trials[:, 0], by_all)
        methods[method] = figures | {"paper": paper.published(table, method)}
    return {"problems": len(trials), "solved_by_all": int(by_all.sum()), "methods": methods}


def _figures(own: Trials, ochs: Trials, by_all: NDArray[np.bool_]) -> dict[str, Any]:
    """Counts are over all the problems; indexes and times over those that every method solves."""
    index, common = own["index"], own[by_all]
    solved = index < ILL_CONDITIONED
    comparable = own["n_av"] == ochs["n_av"]
    figures = {
        "solved": int(solved.sum()),
        "solved_percent": 100 * float(solved.mean()),
        "ill_conditioned": int((index >= ILL_CONDITIONED).sum()),
        "refused": int(np.isnan(index).sum()),
        "forces_feasible": int((solved & own["has_forces"]).sum()),
        "mean_index": _over(np.mean, common["index"]),
        "median_index": _over(np.median, common["index"]),
        "beats_ochs": int((comparable & (index < ochs["index"] * (1 - _SAME_INDEX))).sum()),
        "velocity_time_ratio": _over(
            lambda times: times.mean() / ochs["velocity_us"][by_all].mean(), common["velocity_us"]
        ),
    }
    for step in ("velocity", "force"):
        times = common[f"{step}_us"]
        figures[f"{step}_mean_us"] = _over(np.mean, times)
        figures[f"{step}_median_us"] = _over(np.median, times)
        figures[f"{step}_p99_us"] = _over(partial(np.percentile, q=99), times)
        figures[f"{step}_worst_us"] = _over(np.max, times)
    return figures


def _over(statistic: Callable[[Vector], Any], values: Vector) -> float | None:
    return float(statistic(values)) if len(values) else None
