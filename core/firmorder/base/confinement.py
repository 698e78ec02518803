"""Keeping a call to the files that were handed to it, for input that comes from someone else."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from firmorder.base.errors import InputError
from firmorder.base.files import StrPath

#: Set within `only_files`. Whoever starts a thread passes it on.
files_allowed: ContextVar[Mapping[str, StrPath] | None] = ContextVar("files_allowed", default=None)


@contextmanager
def only_files(files: Mapping[str, StrPath]) -> Iterator[None]:
    """Within, calls read only these files, each by its name here, and no plugin's option may be a path.

    It holds in this thread and in those that firmorder starts, but not on an ``executor`` of your own.
    """
    token = files_allowed.set(dict(files))
    try:
        yield
    finally:
        files_allowed.reset(token)


def readable(path: StrPath) -> Path:
    """The file to open for this name."""
    if (files := files_allowed.get()) is None:
        return Path(path)
    if str(path) not in files:
        raise InputError(f"{path}: is not among the files that were handed in, and no other is read here")
    return Path(files[str(path)])


def check_path_option(key: str) -> None:
    """A plugin may open a path by its own means, so it is given none."""
    if files_allowed.get() is not None:
        raise InputError(f"{key} names a file, and no other file is read here; give the values themselves")
