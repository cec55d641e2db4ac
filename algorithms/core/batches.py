"""Independent batches of work, run on all cores or on a Dask cluster, with results in order."""

import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from . import feedback
from .errors import QuakelinesError

Shared = TypeVar("Shared")
Batch = TypeVar("Batch")
Done = TypeVar("Done")


def cores() -> int:
    """QUAKELINES_THREADS, or else every core that this process may use."""
    chosen = os.environ.get("QUAKELINES_THREADS", "")
    if chosen.isdigit() and int(chosen) > 0:
        return int(chosen)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spans(total: int, size: int) -> list[range]:
    return [range(start, min(start + size, total)) for start in range(0, total, size)]


def run_batches(
    work: Callable[[Shared, Batch], Done],
    shared: Shared,
    batches: Sequence[Batch],
    scheduler: str | None = None,
) -> Iterator[Done]:
    """``work(shared, batch)`` for each batch, in the batches' order.

    The order makes sums come out the same on any number of cores. Only a few batches are ahead
    of the reader at a time, so memory does not grow with their number.
    """
    with _on_cluster(work, shared, scheduler) if scheduler else _on_threads(work, shared) as pool:
        submit, ahead = pool
        waiting = deque(submit(batch) for batch in batches[:ahead])
        for position in feedback.steps(len(batches)):
            done = waiting.popleft().result()
            if position + ahead < len(batches):
                waiting.append(submit(batches[position + ahead]))
            yield done


Pool = tuple[Callable[[Any], Any], int]


@contextmanager
def _on_threads(work: Callable[..., Any], shared: object) -> Iterator[Pool]:
    threads = ThreadPoolExecutor(cores())
    try:
        yield (lambda batch: threads.submit(work, shared, batch)), 2 * cores()
    finally:
        threads.shutdown(cancel_futures=True)


def _unwrap(work: Callable[..., Any], parcel: "_Parcel", batch: object) -> Any:
    return work(parcel.content, batch)


class _Parcel:
    """Keeps Dask from looking inside the shared data for tasks."""

    def __init__(self, content: object) -> None:
        self.content = content


@contextmanager
def _on_cluster(work: Callable[..., Any], shared: object, scheduler: str) -> Iterator[Pool]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise QuakelinesError(
            "A cluster needs Dask in the engine. Run Install engine with “Add Dask” ticked, "
            "or leave SCHEDULER empty."
        ) from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise QuakelinesError(
            f"No Dask scheduler answers at {scheduler} ({error}). Check the address, "
            "or leave SCHEDULER empty to run on this machine."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
            # A task, unlike scattered data, is made again if the worker that holds it dies.
            parcel = client.submit(lambda: _Parcel(shared), pure=False)
            ahead = 4 * sum(client.nthreads().values())
            yield (lambda batch: client.submit(_unwrap, work, parcel, batch, pure=False)), ahead
        except (TimeoutError, KilledWorker, ImportError, RuntimeError) as error:
            raise QuakelinesError(
                f"The cluster at {scheduler} could not do the work ({error}). It needs running "
                "workers, with this version of Quakelines on them and on the scheduler."
            ) from error
