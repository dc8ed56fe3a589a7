"""Run a study on this machine's cores or on a Dask cluster, resuming from finished parts."""

import os
import threading
import time
from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import pandas as pd

from survbin.arguments import whole
from survbin.errors import InputError, needing_the_full_installation
from survbin.simulation.checkpoints import Checkpoints, code_fingerprint
from survbin.simulation.study import Part, Study, Tallies

Finished = Iterator[tuple[Part, Tallies]]


@needing_the_full_installation()
def run_study(
    study: Study,
    *,
    workers: int | None = None,
    cluster: str | None = None,
    checkpoints: str | PathLike[str] | None = None,
    progress: bool = True,
) -> pd.DataFrame:
    """Run a simulation study. The result is the same wherever and however often it is run.

    Parameters
    ----------
    study
        A `Study`.
    workers
        The number of processes; by default, one for each core.
    cluster
        The address of a Dask scheduler, to use in place of this machine.
    checkpoints
        A folder for finished parts, from which a study that was stopped resumes.
    progress
        Whether to show a progress bar in a terminal.

    Returns
    -------
    pandas.DataFrame
        A row for each scenario and measure, with its `mean`, its Monte Carlo standard error `mcse`,
        and the numbers of `replicates` and of those that `failed`.

    Examples
    --------
    >>> import survbin
    >>> def simulate(scenario, replicates, rng):
    ...     return {("heads",): rng.random(replicates) < scenario["p"]}
    >>> study = survbin.Study("coin", [{"p": 0.3}], simulate, ("measure",), replicates=1000, seed=1)
    >>> survbin.run_study(study, workers=1)[["mean", "mcse"]].round(3).values.tolist()
    [[0.291, 0.014]]
    """
    from tqdm import tqdm

    store = None if checkpoints is None else Checkpoints(Path(checkpoints), study)
    parts = study.parts()
    finished = store.trusted() if store else {}
    waiting = [part for part in parts if part not in finished]
    results = (
        _on_cluster(study, waiting, cluster) if cluster else _on_cores(study, waiting, workers)
    )

    failed = 0
    with tqdm(
        desc=study.name,
        total=sum(part.replicates for part in parts),
        initial=sum(part.replicates for part in finished),
        unit=" trials",
        disable=None if progress else True,  # None: only on a terminal
    ) as bar:
        for part, tallies in results:
            if store:
                store.save(part, tallies)
            finished[part] = tallies
            failed += sum(tally.failed for tally in tallies.values())
            bar.set_postfix(failed=failed, refresh=False)
            bar.update(part.replicates)
    return study.table(finished)


def _run(part: Part, study: Study, fingerprint: str) -> tuple[Part, Tallies]:
    if code_fingerprint() != fingerprint:
        raise InputError(
            "A worker has another version of survbin, NumPy or SciPy, so its results could "
            "differ. Install the same versions everywhere, and restart the workers."
        )
    return part, study.run_part(part)


def _on_cores(study: Study, parts: list[Part], workers: int | None) -> Finished:
    from joblib import Parallel, delayed

    jobs = -1 if workers is None else whole("workers", workers, 1, 4096)
    parallel = Parallel(
        jobs, return_as="generator_unordered", batch_size=1, initializer=_end_with_parent
    )
    yield from parallel(delayed(_run)(part, study, code_fingerprint()) for part in parts)


def _end_with_parent() -> None:
    """Run in each worker, which would otherwise outlive a parent that is killed."""
    import psutil

    def watch(parent: int) -> None:
        while os.getppid() == parent and psutil.pid_exists(parent):  # Unix, and Windows
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


def _on_cluster(study: Study, parts: list[Part], address: str) -> Finished:
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError(
            "Running on a cluster needs Dask. In survbin's folder, run: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one, or check the address."
        ) from None
    with client:
        # The scheduler runs a lost part again; pure=False keeps it from reusing another run's.
        shared = {"study": study, "fingerprint": code_fingerprint(), "pure": False}
        futures = [client.submit(_run, part, **shared) for part in parts]
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
