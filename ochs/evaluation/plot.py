"""The evaluation as a picture."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from ochs.evaluation.paper import METHODS, published
from ochs.evaluation.text import TITLES
from ochs.evaluation.trials import Trials

# Told apart without colour too, and where two curves coincide.
_STYLES = (("#0072b2", "-"), ("#56b4e9", "--"), ("#d55e00", "-."), ("#e69f00", ":"))
_POINTS = 300


def distributions(tables: dict[str, Trials], ill_conditioned: float) -> Figure:
    """A column for each table: the share solved within each crashing index, and within each time."""
    figure = Figure(figsize=(11, 6), layout="constrained")
    panels = figure.subplots(2, len(tables), sharex="row", sharey=True, squeeze=False)
    indexes, shares = np.geomspace(1, ill_conditioned, _POINTS), np.linspace(0.5, 99.5, _POINTS)
    for (table, trials), (above, below) in zip(tables.items(), panels.T, strict=True):
        by_all = (trials["index"] < ill_conditioned).all(axis=1)
        for method, own, (colour, dashes) in zip(METHODS, trials.T, _STYLES, strict=True):
            within = 100 * np.searchsorted(np.sort(own["index"]), indexes) / len(own)
            above.plot(indexes, within, dashes, color=colour, label=method)
            solved = published(table, method)["solved_percent"]
            above.plot(ill_conditioned, solved, "o", color=colour, markerfacecolor="none")
            if by_all.any():
                below.plot(np.percentile(own["velocity_us"][by_all], shares), shares, dashes, color=colour)
        above.set(title=f"{TITLES[table]}\n{len(trials):,} problems", xlabel="crashing index", xscale="log")
        below.set(xlabel="time of the velocity step, µs", xscale="log")
    for panel in panels.flat:
        panel.grid(alpha=0.3)
        panel.xaxis.set(major_formatter=StrMethodFormatter("{x:g}"), minor_formatter=NullFormatter())
    panels[0, 0].set_ylabel("% of problems solved within")
    panels[1, 0].set_ylabel("% of those that all solve")
    panels[0, 0].plot([], [], "o", color="grey", markerfacecolor="none", label="solved in the paper")
    panels[0, 0].legend(loc="lower right")
    return figure
