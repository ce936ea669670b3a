"""Stored arrays, read by several threads."""

import gc
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from server.storage.store.rebuildable import as_array, as_bytes


def test_threads_can_read_arrays_while_the_garbage_collector_switches_between_them():
    content = as_bytes(np.arange(3.0))

    def read(depth):
        return read(depth - 1) if depth else as_array(content).tolist()

    def switch(*_):
        time.sleep(1e-4)

    thresholds = gc.get_threshold()
    gc.callbacks.append(switch)
    gc.set_threshold(1, 10**9, 10**9)
    try:
        with ThreadPoolExecutor(4) as pool:
            arrays = list(pool.map(read, range(60)))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(switch)
    assert arrays == [[0, 1, 2]] * 60
