"""Works out a text file's encoding."""

import codecs
import re
from collections.abc import Iterable

from fluewatch_analytics.logs.vocabulary import FOREIGN_WORDS

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32", codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16",
}  # fmt: skip
# Western, Thai, simplified and traditional Chinese, Cyrillic, Central European, Japanese, Korean, DOS, Mac.
_CODE_PAGES = (
    "cp1252", "cp874", "gb18030", "cp950", "cp1251", "cp1250", "cp932", "cp949", "cp850", "mac_roman",
)  # fmt: skip
_SYMBOLS = ("°c", "°f", "ºc", "℃", "m³", "cm²", "o₂")


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the bytes themselves prove, if any."""
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    even, odd = start[:4000:2].count(0), start[1:4000:2].count(0)
    if max(even, odd) > max(len(start[:4000]) // 4, 10 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decode(start, "utf-8") is not None:
        return "utf-8"
    # A code page's letters are seldom good UTF-8, so a few bad ones among many are stray bytes.
    letters = re.findall("[^\0-\x7f]", start.decode(errors="replace"))
    return "utf-8" if 4 * letters.count("\ufffd") <= len(letters) else None


def guess_code_page(start: bytes, expected: Iterable[str]) -> str:
    """The likeliest code page: the one that shows the most words that we know or the user named.

    A log has too few words for statistics alone, so they only break a tie.
    """
    lines = [line for line in start.splitlines()[:2000] if not line.isascii()][:100]
    sample = b"\n".join(lines) + b"\n"
    words = [word.casefold() for word in (*_SYMBOLS, *FOREIGN_WORDS, *expected) if not word.isascii()]
    texts = {page: text.casefold() for page in _CODE_PAGES if (text := _decode(sample, page))}
    scores = {page: sum(len(word) for word in words if word in text) for page, text in texts.items()}
    best = [page for page, score in scores.items() if score == max(scores.values())]
    if len(best) == 1 or (best[0] == "cp1252" and not re.search(rb"[\x80-\xff]{3}", sample)):
        return best[0]
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=best).best()
    return match.encoding if match else best[0]


def _decode(start: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(start)
    except UnicodeError:
        return None
