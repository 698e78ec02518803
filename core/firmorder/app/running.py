"""Working out a draft's answer on a thread of its own, so that it can be watched and cancelled."""

import logging
import threading
import time
from concurrent.futures import CancelledError
from typing import Any

import attrs

import firmorder as fo
from firmorder.app.draft import Draft
from firmorder.app.uploads import files_of
from firmorder.app.wording import without_flags

_STAGES = {"Fitting": "Forecasting from history", "Solving": "Weighing the choices"}
#: A large catalogue's result is large too. One that is dropped is worked out again if its page is opened.
_MOST_KEPT = 6


def answer(draft: Draft) -> fo.Advice | fo.Tracking:
    tables: dict[str, Any] = {kind: upload.name for kind, upload in draft.uploads.items()}
    first = tables.pop(draft.job.tables[0].kind, None) if draft.job.tables else None
    call = fo.advise if draft.job.command == "advise" else fo.track
    with fo.only_files(files_of(*draft.uploads.values())):
        result = call(first, draft.problem(), as_of=draft.day, **tables)
    return attrs.evolve(result, remarks=list(map(without_flags, result.remarks)))


class Run:
    """Once it is ``finished``, it has either a ``result`` and its ``page``, or an ``error``."""

    def __init__(self, draft: Draft) -> None:
        self.result: fo.Advice | fo.Tracking | None = None
        self.page: fo.Page | None = None
        self.error: fo.FirmorderError | None = None
        self.progress = ("Reading the tables", 0, 0)
        self.began = time.monotonic()
        self.finished, self.cancelled = threading.Event(), threading.Event()
        threading.Thread(target=self._work, args=(draft,), daemon=True).start()

    def _work(self, draft: Draft) -> None:
        try:
            with fo.watching(self._hear):
                result = answer(draft)
                self.result, self.page = result, fo.page(result)
        except fo.FirmorderError as error:
            self.error = error
        except CancelledError:
            self.error = fo.InputError("the run was cancelled")
        except Exception as error:
            logging.getLogger(__name__).exception("a run failed")
            self.error = fo.FirmorderError(
                f"firmorder itself failed ({error!r}); its terminal has the details"
            )
        finally:
            self.finished.set()

    def _hear(self, stage: str, done: int, total: int) -> None:
        if self.cancelled.is_set():
            raise CancelledError
        self.progress = (_STAGES[stage], done, total)


class Runs:
    """The latest runs, by the id of their draft."""

    def __init__(self) -> None:
        self._runs: dict[str, Run] = {}
        self._lock = threading.Lock()

    def of(self, name: str, draft: Draft) -> Run:
        with self._lock:
            self._runs[name] = run = self._runs.pop(name, None) or Run(draft)
            for old in list(self._runs)[:-_MOST_KEPT]:
                if self._runs[old].finished.is_set():
                    del self._runs[old]
            return run

    def cancel(self, name: str) -> None:
        with self._lock:
            if name in self._runs and not self._runs[name].finished.is_set():
                self._runs.pop(name).cancelled.set()
