import signal
import time

import pytest

from hardware.signals import interruptible
from tasks import SafetyStop


def test_a_signal_that_lands_in_a_finaliser_is_not_lost():
    class Unlucky:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(SafetyStop, match="SIGTERM"), interruptible():
        Unlucky()
        for _ in range(3000):
            time.sleep(0.01)
