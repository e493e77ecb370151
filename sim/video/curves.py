"""Reducing a trace's columns to what a chart can show."""

import numpy as np

from ochs.arrays import Matrix, Vector


def stretches(xs: Vector, ys: Vector, bins: int) -> list[Matrix]:
    """A curve's unbroken stretches, as rows (x, y).

    In each of `bins` spans of ticks only the least and the greatest value are kept, so no peak is lost.
    """
    known = np.isfinite(xs) & np.isfinite(ys)
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False))
    span, pieces = max(1, len(xs) // bins), []
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        spans = np.pad(ys[first:end], (0, (first - end) % span), "edge").reshape(-1, span)
        starts = np.arange(first, end, span)
        kept = np.unique([first, end - 1, *(starts + spans.argmin(axis=1)), *(starts + spans.argmax(axis=1))])
        pieces.append(np.column_stack([xs[kept], ys[kept]]))
    return pieces


def spells(time: Vector, values: np.ndarray) -> list[tuple[float, float, int]]:
    """The start, the end and the first tick of each spell in which a value, or a row, stays the same."""
    rows = np.nan_to_num(values, nan=-1.0).reshape(len(time), -1)
    firsts = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]).any(axis=1)))
    ends = np.append(time[firsts[1:]], time[-1])
    return list(zip(time[firsts].tolist(), ends.tolist(), firsts.tolist(), strict=True))
