"""From bytes to text: Unicode by its mark, and a legacy code page by what reads best."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from typing import NamedTuple

from pyomo_cell.core.diagnostics import Diagnostics
from pyomo_cell.core.errors import InputError
from pyomo_cell.core.messages import Fix, Option

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_LATIN = {"cp1252": "Windows-1252", "cp1250": "Windows-1250"}
_OTHER_SCRIPTS = {
    "gb18030": "GBK",
    "cp932": "Shift-JIS",
    "cp949": "EUC-KR",
    "cp1251": "Windows-1251",
    "cp950": "Big5",
    "cp1253": "Windows-1253",
    "cp1256": "Windows-1256",
    "cp874": "Windows-874",
}
# Each of these standards has its punctuation and its common letters first, and rare ones after them.
_EVERYDAY_BYTES = {
    "gb18030": [(b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xd7\xfe")],
    "cp932": [(b"\x81\x40", b"\x83\x96"), (b"\x88\x9f", b"\x98\x72")],
    "cp949": [(b"\xa1\xa1", b"\xa3\xfe"), (b"\xb0\xa1", b"\xc8\xfe")],
    "cp950": [(b"\xa1\x40", b"\xc6\x7e")],
}
_RARER = ("cp950", "cp1253", "cp1256", "cp874")  # These must read better than the others, and not just as well.
_MARGIN = 0.05
_ENOUGH_LETTERS = 12  # distinct ones, to tell one script from another
_FOREIGN_WORD = re.compile(rb"[^\x00-\x20,;\"]*[\x80-\xff][^\x00-\x20,;\"]*")
# In Latin script, accents seldom come three in a row, and signs such as ³ do not stand inside words.
_NOT_LATIN = re.compile(
    r"[^\x00-\x7f]{4}|[À-ÿ]{3}|\ufffd|[¡-©«-¯±-´¶-¹»-¿×÷ˆ˜†‡‰‹›ƒ‚„][^\W\d]|[^\W\d][¡-©¬¯±´¶-¹¼-¿×÷ƒ][^\W\d]|[^\x00-\x7f][¡-¨¯±-´¶-¹¼-¿]"
)
_SAMPLE_BYTES = 2_000_000
_SAMPLE_WORDS = 2_000
_BYTES_FOR_UTF_16 = 400
_STRAY_SHARE = 0.25  # of the foreign words: so many may look odd in a code page that is right


class Decoded(NamedTuple):
    text: str
    encoding: str
    mark: bytes


def decoded(
    data: bytes,
    name: str,
    encoding: str | None,
    diagnostics: Diagnostics,
    known_words: Callable[[str], int] = lambda _: 0,
) -> Decoded:
    """`known_words` counts the headers that it knows in a text, which settles the code page if any are foreign."""
    mark = next((mark for mark in _MARKS if data.startswith(mark)), b"")
    body = data[len(mark) :]
    chosen = _MARKS.get(mark, encoding)
    if chosen is None:
        chosen = _unmarked_utf_16(data[:_BYTES_FOR_UTF_16])
    try:
        text = body.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"There is no encoding '{encoding}'.", fix="Give one such as utf-8 or cp1250.") from None
    except UnicodeError:
        if chosen:
            raise InputError(f"The text is not valid {chosen}.", fix="Save it again as UTF-8.", at=name) from None
        chosen = _code_page(body, known_words)
        text = body.decode(chosen, errors="replace")
        _tell(name, text, chosen, diagnostics)
    if "\0" in text.rstrip("\0"):
        raise InputError("This is neither text nor a known workbook.", fix="Save it as .xlsx or CSV.", at=name)
    written_as = codecs.lookup(chosen or "utf-8").name.removesuffix("-sig")
    return Decoded(text.replace("\ufeff", "").rstrip("\0\x1a"), written_as, mark)


def _unmarked_utf_16(start: bytes) -> str | None:
    """In UTF-16, one of the two bytes of each ASCII letter is 0. Other text has no such bytes."""
    if start.count(0) <= len(start) / 4:
        return None
    if start[1::2].count(0) > start[::2].count(0):
        return "utf-16-le"
    return "utf-16-be"


def _tell(name: str, text: str, encoding: str, diagnostics: Diagnostics) -> None:
    is_damaged = "\ufffd" in text
    example = re.search(r"[^\s,;]*\ufffd[^\s,;]*" if is_damaged else r"[^\s,;]*[^\x00-\x7f][^\s,;]*", text)
    is_a_guess = encoding in _OTHER_SCRIPTS and sum(not letter.isascii() for letter in set(text)) < _ENOUGH_LETTERS
    read_as = (_LATIN | _OTHER_SCRIPTS).get(encoding, "UTF-8 with stray bytes")
    word = example[0][:40] if example else ""
    tell = diagnostics.warn if is_damaged or is_a_guess else diagnostics.note
    tell(
        name,
        f"It is not valid UTF-8, and was read as {read_as}, which gives {word!r}.",
        fix=Fix("If that is wrong, name the code page, as with ", Option("--encoding", "cp1250"), "."),
    )


def _code_page(data: bytes, known_words: Callable[[str], int]) -> str:
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(data[:_SAMPLE_BYTES]) or _FOREIGN_WORD.findall(data)))
    words = words[:_SAMPLE_WORDS]

    def oddness(encoding: str, odd: re.Pattern[str]) -> float:
        return sum(bool(odd.search(word.decode(encoding, "replace"))) for word in words) / max(1, len(words))

    if oddness("utf-8", re.compile("\ufffd")) <= 0.5:
        return "utf-8"
    known = {page: known_words(data[:20_000].decode(page, "replace")) for page in _LATIN | _OTHER_SCRIPTS}
    candidates = [page for page, count in known.items() if count == max(known.values())]
    latin = min((page for page in _LATIN if page in candidates), key=lambda p: oddness(p, _NOT_LATIN), default=None)
    if latin and oddness(latin, _NOT_LATIN) <= _STRAY_SHARE:
        return latin
    others = [page for page in candidates if page in _OTHER_SCRIPTS]
    usual = {page: _usual_share([word.decode(page, "replace") for word in words], page) for page in others}
    likely = [page for page in others if usual[page] >= max(usual.values()) - _MARGIN]
    likely = [page for page in likely if page not in _RARER] or likely
    if len(likely) < 2:
        return (likely or candidates)[0]
    import charset_normalizer

    # Only the foreign words are shown to it: among columns of numbers, every code page looks as good.
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=likely).best()
    return best.encoding if best else likely[0]


def _usual_share(words: list[str], page: str) -> float:
    """The share of the foreign letters that are in everyday use in the code page's script."""
    runs = [run for word in words for run in re.findall(r"[^\x00-\x7f]+", word)]
    if page in _EVERYDAY_BYTES:
        spelt = [letter.encode(page, "replace") for run in runs for letter in run]
        usual = sum(any(low <= code <= high for low, high in _EVERYDAY_BYTES[page]) for code in spelt if len(code) == 2)
    else:
        letters = (run for run in runs if all(unicodedata.category(letter)[0] in "LM" for letter in run.strip("№«»°")))
        usual = sum(len(run) for run in letters if run.isupper() or run[1:] == run[1:].lower())
    return usual / max(1, sum(map(len, runs)))
