"""A progress bar for work that turns out to be slow."""

import os
import sys
import time
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import TypeVar

Item = TypeVar("Item")

PATIENCE = 2.0  # seconds
WATCHED = "SURVBIN_SHOW_PROGRESS"  # set for a notebook whose standard error is passed on
BUILDING = "SURVBIN_BUILDING"  # set for a notebook that is being made into a report


def with_progress(steps: Iterable[tuple[int, Item]], total: int, label: str) -> Iterator[Item]:
    """Each step is an amount of work, and its item. The bar goes to standard error."""
    start = time.monotonic()
    done = 0
    bar = None
    try:
        for amount, item in steps:
            done += amount
            if bar is not None:
                bar.update(amount)
            elif done < total and time.monotonic() - start > PATIENCE and _is_watched():
                from tqdm import tqdm

                interval = 0.2 if sys.stderr.isatty() else 2  # a log keeps every update
                bar = tqdm(desc=label, total=total, initial=done, unit="", mininterval=interval)
            yield item
    finally:
        if bar is not None:
            bar.close()


def _is_watched() -> bool:
    """Not so in a notebook that a program runs, where a bar would differ from run to run."""
    if find_spec("tqdm") is None:
        return False
    if "IPython" not in sys.modules or WATCHED in os.environ:
        return sys.stderr is not None
    kernel = getattr(sys.modules["IPython"].get_ipython(), "kernel", None)
    return getattr(kernel, "_allow_stdin", True)
