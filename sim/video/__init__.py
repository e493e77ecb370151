"""Videos, drawn from a run's record with no screen and no simulator."""

from sim.video.encoding import check_format
from sim.video.film import render
from sim.video.live import LiveView

__all__ = ["LiveView", "check_format", "render"]
