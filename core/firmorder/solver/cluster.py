"""A Dask cluster as an executor."""

import pickle
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any

from firmorder.base.errors import InputError, need_extra
from firmorder.registry.discovery import FILE_MODULE_PREFIX

_PATIENCE = 10  # seconds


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
        if name.startswith(
            FILE_MODULE_PREFIX
        ):  # workers cannot import a lone file, so its code travels along
            cloudpickle.register_pickle_by_value(module)
    try:
        client = distributed.Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"--scheduler {address}: cannot connect ({error}); check the address") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=3 * _PATIENCE)
        except TimeoutError:
            raise InputError(f"--scheduler {address}: the cluster has no workers; start one") from None
        yield _Sealed(client.get_executor(pure=False))


class _Sealed(Executor):
    """Sends work as bytes to be opened inside the task. A worker that cannot unpickle a task itself dies."""

    def __init__(self, executor: Executor) -> None:
        self._executor = executor

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        import cloudpickle

        return self._executor.submit(_open_and_run, cloudpickle.dumps((work, arguments, keywords)))


def _open_and_run(parcel: bytes) -> Any:
    try:
        work, arguments, keywords = pickle.loads(parcel)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"a Dask worker cannot load a plugin ({error}); install the same packages on every worker"
        ) from None
    return work(*arguments, **keywords)
