"""Replications on a Dask cluster. Dask repeats the work of a worker that is lost."""

import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

from ...errors import InputError, shown
from ...extras import missing_extra
from .processes import Workers
from .replication import Replication, Trial

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 120.0  # with a cluster that has no worker; one that scales on demand needs a while

# On a Dask worker: the processes of each comparison under way. They keep a policy's crash from the worker, which Dask
# would answer by sending the same trial to the next one; and they let a worker's threads run at once.
_workers: dict[str, Workers] = {}


def _replicate(comparison: str, scenario: bytes, trial: Trial) -> Replication:
    return _workers.setdefault(comparison, Workers()).replicate(scenario, trial)


def _finish(comparison: str) -> None:
    if workers := _workers.pop(comparison, None):
        workers.close()


def on_cluster(scenario: bytes, trials: Sequence[Trial], address: str) -> Generator[Replication]:
    """Replications as they finish."""
    client, comparison = _connect(address), uuid4().hex
    try:
        # A task, unlike scattered data, is made again when its worker is lost.
        shared = client.submit(bytes, scenario, pure=False)
        pending = {client.submit(_replicate, comparison, shared, trial, pure=False): trial for trial in trials}
        try:
            yield from _gather(client, pending)
        finally:
            with suppress(Exception):  # the cluster may be gone
                client.cancel(list(pending))
                client.run(_finish, comparison, on_error="ignore", callback_timeout=CONNECT_SECONDS)
    finally:
        client.close()


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--cluster", "cluster") from None
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        cure = "give a running scheduler's address, such as tcp://127.0.0.1:8786"
        raise InputError(f"--cluster: {shown(address)} cannot be reached ({error}); {cure}") from None


def _gather(client: Any, pending: dict[Any, Trial]) -> Generator[Replication]:
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in pending:
        future.add_done_callback(finished.put)
    staffed_at = time.monotonic()
    while pending and time.monotonic() - staffed_at < PATIENCE_SECONDS:
        with suppress(Empty):
            future = finished.get(timeout=1)
            if replication := _outcome(future, pending[future]):
                del pending[future]
                staffed_at = time.monotonic()
                yield replication
                continue
            finished.put(future)
        if _has_workers(client):
            staffed_at = time.monotonic()
    for trial in pending.values():
        yield trial.failed(f"the cluster had no worker for {PATIENCE_SECONDS:g} s")


def _outcome(future: Any, trial: Trial) -> Replication | None:
    """None if the result was lost with its worker before it could be fetched, and is being made again."""
    try:
        return future.result(timeout=CONNECT_SECONDS)
    except TimeoutError:
        return None
    except Exception as error:
        return trial.failed(f"the cluster failed it ({type(error).__name__}: {error})")


def _has_workers(client: Any) -> bool:
    try:
        return bool(client.nthreads())
    except Exception:
        return False
