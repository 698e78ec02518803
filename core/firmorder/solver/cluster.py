"""A Dask cluster as an executor, which gives up in bounded time where Dask would wait for ever."""

import importlib
import logging
import pickle
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from firmorder.base.errors import InputError, need_extra, shown
from firmorder.registry.discovery import FILE_MODULE_PREFIX

#: Seconds to wait for the scheduler's answer, for a first worker, and for a sign of life from any worker.
_FOR_SCHEDULER, _FOR_FIRST_WORKER, _FOR_WORKERS = 10, 30, 15
_LOOK_EVERY = 0.5
_SCHEDULER_LOST = "the scheduler stopped answering; restart it, and run again"


@contextmanager
def dask_executor(address: str | None) -> Iterator[Executor | None]:
    """The executor of the scheduler at ``address``, or None if there is no address."""
    if address is None:
        yield None
        return
    need_extra("dask", "distributed")
    import cloudpickle
    import distributed

    for name, module in list(sys.modules.items()):
        if name.startswith(FILE_MODULE_PREFIX):
            cloudpickle.register_pickle_by_value(module)  # workers cannot import a lone file
    # Dask reports each failure in tracebacks of its own; the command says it in one line.
    for name in ("distributed", "distributed.client", "tornado.application", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    warnings.filterwarnings("ignore", module="distributed")
    try:
        client = distributed.Client(address, timeout=_FOR_SCHEDULER, set_as_default=False)
    except Exception as error:
        reason = str(error).partition("\n")[0] or "no answer"
        raise InputError(f"--scheduler {address}: cannot connect ({reason}); check the address") from None
    cluster = _Cluster(client, address)
    try:
        yield cluster
    finally:
        cluster.shutdown()


class _Cluster(Executor):
    """Work travels as bytes, so the scheduler needs no firmorder, and a worker can say what it lacks."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._executor = client.get_executor(pure=False)
        self._pending: set[Future[Any]] = set()
        self._closed = threading.Event()
        self._scheduler_due = time.monotonic() + _FOR_SCHEDULER
        self._workers_due = time.monotonic() + _FOR_FIRST_WORKER
        # Two threads, since a question to a frozen scheduler never returns.
        for duty in (self._listen, self._watch):
            threading.Thread(target=duty, daemon=True).start()

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        import cloudpickle

        parcel = cloudpickle.dumps(partial(work, *arguments, **keywords))
        if self._client.status != "running":
            raise self._error(_SCHEDULER_LOST)
        future: Future[Any] = Future()
        self._pending.add(future)
        future.add_done_callback(self._pending.discard)
        self._executor.submit(_opener(), parcel).add_done_callback(partial(self._settle, future))
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        with suppress(Exception):
            self._client.close(timeout=2)

    def _settle(self, future: Future[Any], task: Future[bytes | str]) -> None:
        if task.cancelled():
            self._fail(future, _SCHEDULER_LOST)
        elif error := task.exception():
            self._fail(
                future, f"the work failed ({type(error).__name__}: {shown(error)}); see the workers' logs"
            )
        elif isinstance(answer := task.result(), str):
            self._fail(future, f"{answer}; install the same packages on every worker")
        else:
            with suppress(InvalidStateError):
                future.set_result(pickle.loads(answer))

    def _listen(self) -> None:
        last_beat = None
        while not self._closed.wait(_LOOK_EVERY):
            with suppress(Exception):  # whatever the fault, it counts as silence
                workers = self._client.scheduler_info(n_workers=-1)["workers"].values()
                if self._client.status == "running":
                    self._scheduler_due = time.monotonic() + _FOR_SCHEDULER
                beat = max((worker["last_seen"] for worker in workers), default=last_beat)
                if beat != last_beat:
                    last_beat, self._workers_due = beat, time.monotonic() + _FOR_WORKERS

    def _watch(self) -> None:
        while not self._closed.wait(_LOOK_EVERY):
            for future in self._pending.copy():
                if time.monotonic() > self._scheduler_due:
                    self._fail(future, _SCHEDULER_LOST)
                elif time.monotonic() > self._workers_due:
                    self._fail(future, "the cluster has no workers that answer; start one, and run again")

    def _fail(self, future: Future[Any], reason: str) -> None:
        with suppress(InvalidStateError):
            future.set_exception(self._error(reason))

    def _error(self, reason: str) -> InputError:
        return InputError(f"--scheduler {self._address}: {reason}")


def _opener() -> Callable[[bytes], bytes | str]:
    """The task, which gives the pickled result or a complaint. A local function travels as its code."""
    version = importlib.import_module("firmorder").__version__

    def open_and_run(parcel: bytes) -> bytes | str:
        from distributed import get_worker

        worker = f"the worker at {get_worker().address}"
        try:
            if (installed := importlib.import_module("firmorder").__version__) != version:
                return f"{worker} has firmorder {installed}, not {version}"
            work = pickle.loads(parcel)
        except Exception as error:
            return f"{worker} cannot load firmorder or a plugin ({error})"
        return pickle.dumps(work())

    return open_and_run
