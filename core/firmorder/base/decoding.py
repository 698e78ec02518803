"""Reading a file's bytes, and its text in any common encoding."""

import codecs
import re

from firmorder.base.confinement import readable
from firmorder.base.errors import InputError, warn
from firmorder.base.files import StrPath

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_CODE_PAGES = ["cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gb18030", "cp950"]
#: What is labelled with one of these names is written in Windows' wider code page, as browsers know.
_WIDER = {
    "cp1252": r"iso.?8859.?1|latin.?1|(us.)?ascii",
    "cp1254": r"iso.?8859.?9",
    "cp874": r"(windows|dos).874|tis.?620|iso.?8859.?11",
    "cp932": r"shift.jis|x.sjis|windows.31j",
    "cp949": r"euc.kr|ks_c_5601.1987",
    "gb18030": r"gb.?2312|(x.)?gbk",
}


def read_bytes(path: StrPath, limit: int) -> bytes:
    blocks, size, source = [], 0, readable(path)
    try:
        with source.open("rb") as file:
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
    wider = next((page for page, names in _WIDER.items() if re.fullmatch(names, encoding.lower())), None)
    try:
        text = (wider and _decoded(data, wider)) or data.decode(encoding)
    except LookupError:
        raise InputError(
            f"unknown encoding {encoding!r}; use a name such as utf-8, cp1252 or cp949"
        ) from None
    except UnicodeError:
        raise InputError(f"{source}: is not valid {encoding} text; save it again as UTF-8") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{source}: is not a text file, since line {line} has a NUL byte; save it again as UTF-8 text"
        )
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
        # A few words of either language are valid in the other's code page.
        rival = {"cp949": "gb18030 (Chinese)", "gb18030": "cp949 (Korean)"}.get(encoding)
        doubt = f", though it may be {rival}" if rival and _decoded(data, rival.split()[0]) else ""
        warn(
            f"{source} is not UTF-8, so it was read as {encoding}{doubt}; if names look wrong, save it as "
            "UTF-8"
        )
    return encoding


def _code_page(data: bytes) -> str | None:
    # Statistical detection fails on a table with a few accented names, so the commonest cases are told by
    # shape: Japanese comes in runs of kana, Korean in runs of common Hangul, and Western accents stand alone.
    japanese = _decoded(data, "cp932") or ""
    if re.search("[ぁ-ヶー]{2}", japanese):
        return "cp932"
    korean = _decoded(data, "cp949")
    if korean and re.search("[가-힣￦]", korean):
        hangul_or_signs = re.fullmatch(rb"(?:[\0-\x7f]|[\xa1-\xa9\xb0-\xc8][\xa1-\xfe])*+", data)
        if hangul_or_signs or len(re.findall("[가-힣]{3}", korean)) > len(re.findall("[一-鿿]", korean)):
            return "cp949"
    if _is_half_width_kana(japanese):
        return "cp932"
    if _decoded(data, "cp1252") and not re.search(rb"[\x80-\xff]{4}", data):
        return "cp1252"
    import charset_normalizer

    match = charset_normalizer.from_bytes(data, cp_isolation=_OTHER_CODE_PAGES).best()
    return match.encoding if match else None


def _is_half_width_kana(text: str) -> bool:
    """Cyrillic capitals share these bytes, but have no letters in the first range, and few such pairs."""
    only_kana = not re.search("[^\0-\x7f｡-ﾟ]", text)
    return only_kana and any(re.search("[ｱ-ｿ]|[ﾀ-ﾄﾊ-ﾎ][ﾞﾟ]", word) for word in re.findall("[ｦ-ﾟ]{3,}", text))


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None
