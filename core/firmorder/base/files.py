"""Reading text in any common encoding, and writing a file whole or not at all."""

import codecs
import os
import re
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import attrs

from firmorder.base.errors import InputError, warn

StrPath = str | os.PathLike[str]

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp950"]


def read_bytes(path: StrPath, limit: int) -> bytes:
    blocks, size = [], 0
    try:
        with Path(path).open("rb") as file:
            # In blocks, since one read of the limit would reserve that much memory.
            while size <= limit and (block := file.read(1 << 24)):
                blocks.append(block)
                size += len(block)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({reason}); check the path") from None
    if size > limit:
        raise InputError(f"{path}: is larger than the limit of {limit >> 20:,} MB; split it")
    return b"".join(blocks)


def decode(data: bytes, source: StrPath, encoding: str | None = None) -> str:
    """Text with Unix line ends and no byte-order mark."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _detect(data, source)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; use a name such as utf-8, cp1252 or cp949"
        ) from None
    except UnicodeError:
        raise InputError(f"{source}: is not valid {encoding} text; save it again as UTF-8") from None
    if "\0" in text:
        raise InputError(f"{source}: is not a text file; save it again as UTF-8 text")
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return re.sub("\r+\n|\r", "\n", text) if "\r" in text else text


def _detect(data: bytes, source: StrPath) -> str:
    start = data[:4096]
    if start.count(0) * 5 > len(start):
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if _decoded(data, "utf-8") is not None:
        return "utf-8"
    mixed = data.decode("utf-8", errors="replace")
    if 2 * mixed.count("\ufffd") < len(re.findall("[^\0-\x7f\ufffd]", mixed)):
        line = mixed.count("\n", 0, mixed.index("\ufffd")) + 1
        raise InputError(f"{source}, line {line}: has a byte that is not UTF-8, unlike the rest; retype it")
    encoding = _code_page(data)
    if encoding is None:
        raise InputError(f"{source}: its encoding is unknown; save it as UTF-8")
    if b"\0" not in data:
        warn(f"{source} is not UTF-8, so it was read as {encoding}; if names look wrong, save it as UTF-8")
    return encoding


def _code_page(data: bytes) -> str | None:
    # Statistical detection fails on a table with a few accented names, so the two commonest cases are
    # told by shape: Korean comes in runs of common Hangul, Western accents stand almost alone.
    korean = _decoded(data, "cp949")
    if korean and re.search("[가-힣￦]", korean):
        hangul_or_signs = re.fullmatch(rb"(?:[\0-\x7f]|[\xa1-\xa9\xb0-\xc8][\xa1-\xfe])*+", data)
        if hangul_or_signs or len(re.findall("[가-힣]{3}", korean)) > len(re.findall("[一-鿿]", korean)):
            return "cp949"
    if _decoded(data, "cp1252") and not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    import charset_normalizer

    match = charset_normalizer.from_bytes(data, cp_isolation=_OTHER_CODE_PAGES).best()
    return match.encoding if match else None


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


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
