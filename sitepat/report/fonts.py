"""A small subset of matplotlib's default font, which makes PDF figures faster to save.

A PDF embeds the glyphs that it uses. Extracting them from DejaVu Sans, which has thousands, takes as long as
drawing the figure. So the Latin glyphs are extracted once and kept in matplotlib's cache folder. Other
characters fall back on the whole font.
"""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager

from sitepat.errors import SitepatError
from sitepat.files.atomic import atomic

WHOLE_FONT = "DejaVu Sans"
_SMALL_FONT = "sitepat Latin"
_CHARACTERS = "".join(map(chr, range(32, 256))) + "−…"
_FAMILY_NAME_IDS = (1, 4, 6, 16)


@cache
def font_families() -> list[str]:
    """Return the font families to draw with, in order of preference."""
    path = Path(matplotlib.get_cachedir(), f"sitepat-latin-{matplotlib.__version__}.ttf")
    try:
        if not path.exists():
            _write_small_font(path)
        font_manager.fontManager.addfont(path)
    except (SitepatError, OSError, RuntimeError):  # the cache cannot be written, or is damaged
        return [WHOLE_FONT, "sans-serif"]
    return [_SMALL_FONT, WHOLE_FONT, "sans-serif"]


def _write_small_font(path: Path) -> None:
    from fontTools import subset

    options = subset.Options(hinting=False, glyph_names=True, legacy_kern=True, notdef_outline=True)
    options.drop_tables += ["GSUB", "GPOS", "GDEF", "MATH", "FFTM"]
    font = subset.load_font(str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")), options)
    subsetter = subset.Subsetter(options)
    subsetter.populate(text=_CHARACTERS)
    subsetter.subset(font)
    for record in font["name"].names:
        if record.nameID in _FAMILY_NAME_IDS:
            record.string = _SMALL_FONT.replace(" ", "-") if record.nameID == 6 else _SMALL_FONT
    with atomic(path) as scratch:
        font.save(scratch)
    font.close()
