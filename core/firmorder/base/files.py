"""Writing a file whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import attrs

from firmorder.base.errors import InputError

StrPath = str | os.PathLike[str]


def check_output(path: StrPath, inputs: Iterable[object] = ()) -> None:
    """Refuse an output that cannot be written, or that one of the inputs or of their fields names."""
    target = Path(path)
    try:
        if not target.parent.is_dir():
            raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
        if not target.exists():
            return
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}); choose another name") from None
    if not target.is_file():
        raise InputError(f"{path}: is not an ordinary file; give a file name for the output")
    if any(_is_same_file(target, source) for source in inputs):
        raise InputError(f"{path}: is also an input, and would be overwritten; choose another output name")


def _is_same_file(target: Path, source: object) -> bool:
    if attrs.has(cls := type(source)):
        return any(_is_same_file(target, getattr(source, name, None)) for name in attrs.fields_dict(cls))
    with suppress(OSError, ValueError):
        return isinstance(source, str | os.PathLike) and target.samefile(source)
    return False


@contextmanager
def replacing(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path, which takes the place of ``path`` only if the block finishes."""
    check_output(path)
    target = Path(path).resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        scratch.touch()
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}); close it if it is open, or write "
            "elsewhere"
        ) from None
    finally:
        with suppress(OSError):
            scratch.unlink()
