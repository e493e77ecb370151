"""The window of `render_mode="human"`."""

import time

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray


class Window:
    """Shows frames no faster than `rate` a second. Unlike PyBullet's own window, it outlives a world."""

    def __init__(self, title: str, first: NDArray[np.uint8], rate: float) -> None:
        with plt.rc_context({"toolbar": "none"}):
            self._figure = plt.figure(figsize=(first.shape[1] / 100, first.shape[0] / 100), dpi=100)
        axes = self._figure.add_axes((0.0, 0.0, 1.0, 1.0))
        axes.set_axis_off()
        self._image = axes.imshow(first)
        self._period, self._due = 1 / rate, 0.0
        assert self._figure.canvas.manager is not None
        self._figure.canvas.manager.set_window_title(title)
        self._figure.show()  # with no screen, Matplotlib warns and carries on

    def show(self, frame: NDArray[np.uint8]) -> None:
        """Replace the picture."""
        self._image.set_data(frame)
        self._figure.canvas.draw_idle()
        self._figure.canvas.flush_events()
        time.sleep(max(self._due - time.monotonic(), 0.0))
        self._due = time.monotonic() + self._period

    def close(self) -> None:
        """Close the window."""
        plt.close(self._figure)
