"""Timing, and printing a table as it is measured."""

import resource
import time

import numpy as np


def seconds(work, repeats=5, cold=False):
    """The median time of `work`, after one run that compiles. `cold` forgets cached kernels."""
    return in_turn([work], repeats, cold)[0]


def in_turn(works, repeats=9, cold=False):
    """The median seconds of several calls, in turn, so that a slow spell hits them all alike."""
    # Imported here, so that the tables also print with a release's package, whose layout differs.
    from ingp_explorer.heat.spectral import kernel_cache

    times = np.empty((repeats + 1, len(works)))
    for run, which in np.ndindex(times.shape):
        if cold:
            kernel_cache.clear()
        start = time.perf_counter()
        works[which]()
        times[run, which] = time.perf_counter() - start
    return np.median(times[1:], axis=0)


def peak_memory():
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    row("Peak memory", f"{most / 1e6:.2f} GB", "< 2 GB")


def header(*names):
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells):
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
