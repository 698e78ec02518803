"""Fonts for users' text, in scripts that matplotlib's own font lacks."""

from contextlib import suppress
from pathlib import Path

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from firmorder.base.errors import shown, warn


def choose_fonts(picture: Artist) -> None:
    """Let each text fall back on installed fonts that have its letters, and warn once of the rest."""
    lacking = {text: letters for text in picture.findobj(Text) if (letters := _lacking_in(text))}
    wanted = set[str]().union(*lacking.values())
    families: list[str] = []
    for file in sorted(font_manager.findSystemFonts(), key=_plain_first) if wanted else ():
        with suppress(OSError, RuntimeError):  # a damaged font, or one that cannot be scaled
            font = FT2Font(file)
            if (still := _lacking(wanted, font)) != wanted and font.scalable:
                font_manager.fontManager.addfont(file)
                wanted, families = still, [*families, font.family_name]
        if not wanted:
            break
    for text in lacking:
        text.set_fontfamily([*text.get_fontfamily(), *families])
    if wanted:
        warn(
            f"no installed font has {shown(''.join(sorted(wanted)))}, so the picture shows boxes; install one"
        )


def _lacking_in(text: Text) -> set[str]:
    letters = {letter for letter in text.get_text() if not letter.isascii()}
    for family in text.get_fontfamily() if letters else ():
        with suppress(ValueError):
            file = font_manager.findfont(
                font_manager.FontProperties(family=[family]), fallback_to_default=False
            )
            letters = _lacking(letters, font_manager.get_font(file))
    return letters


def _lacking(letters: set[str], font: FT2Font) -> set[str]:
    return {letter for letter in letters if not font.get_char_index(ord(letter))}


def _plain_first(file: str) -> tuple[bool, int, str]:
    """Sans-serif faces match the rest of the picture, and a regular face has its family's shortest name."""
    name = Path(file).stem.lower()
    return not ("sans" in name or "gothic" in name), len(name.replace("regular", "")), name
