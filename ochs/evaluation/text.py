"""The evaluation's tables as plain text."""

from typing import Any

from ochs.evaluation.paper import METHODS, PER_SETTING, PROBLEMS

TITLES = {"planar": "Planar", "3d": "3D", "max-dimension": "Goals of maximum dimension"}

# A figure's label, and its decimals.
_ROWS = {
    "solved_percent": ("Solved, %", 2),
    "solved": ("Solved", 0),
    "ill_conditioned": ("Ill-conditioned", 0),
    "refused": ("Refused", 0),
    "forces_feasible": ("Solved, with forces", 0),
    "mean_index": ("Index, mean", 2),
    "median_index": ("Index, median", 2),
    "beats_ochs": ("Index below OCHS's", 0),
    "velocity_time_ratio": ("Velocity time / OCHS's", 1),
    "velocity_mean_us": ("Velocity, mean us", 1),
    "velocity_median_us": ("  median", 1),
    "velocity_p99_us": ("  99th percentile", 1),
    "velocity_worst_us": ("  worst", 1),
    "force_mean_us": ("Force, mean us", 1),
    "force_median_us": ("  median", 1),
    "force_p99_us": ("  99th percentile", 1),
    "force_worst_us": ("  worst", 1),
}
_COUNTS = ("solved", "ill_conditioned")
_LEGEND = (
    "The paper's figures are in brackets; its times are MATLAB's. Solved means an index under 1,000.\n"
    "Indexes and times are over the problems that all four methods solve."
)


def tables(summary: dict[str, Any]) -> str:
    """All three tables, from `Evaluation.to_dict`."""
    same_size = summary["per_setting"] == PER_SETTING
    parts = [_table(name, table, same_size) for name, table in summary["tables"].items()]
    return "\n\n".join([*parts, _LEGEND])


def _table(name: str, table: dict[str, Any], same_size: bool) -> str:
    lines = [
        f"{TITLES[name]}: {table['problems']:,} problems [{PROBLEMS[name]:,}]",
        _line("", [(method, "") for method in METHODS]),
    ]
    for key, (label, decimals) in _ROWS.items():
        cells = []
        for figures in table["methods"].values():
            ours, theirs = figures[key], figures["paper"].get(key)
            shown = theirs is not None and (same_size or key not in _COUNTS)
            published = f"[{round(theirs, decimals):g}]" if shown else ""
            cells.append(("-" if ours is None else f"{ours:.{decimals}f}", published))
        lines.append(_line(label, cells))
    return "\n".join(lines)


def _line(label: str, cells: list[tuple[str, str]]) -> str:
    return (f"{label:22}" + "".join(f"{ours:>8} {theirs:7}" for ours, theirs in cells)).rstrip()
