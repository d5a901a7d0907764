"""Bytes to text, by rule: a byte-order mark, the pattern of UTF-16, strict UTF-8, then a code page with a warning."""

from __future__ import annotations

import codecs
import locale
import re
from collections.abc import Callable
from contextlib import suppress

from rpgt.errors import RpgtError, option, quoted

STRAIGHT_QUOTES = str.maketrans("“”„\xa0\u202f", '"""  ')  # undoes a word processor's quotes and spaces
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]{1,30})""")
_NOT_CODE_PAGES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")
# The Greek letters of the Chinese, Japanese and Korean code pages.
_DOUBLE_BYTE = {"cp936": rb"\xa6[\xc1-\xd8]", "cp932": rb"\x83[\xbf-\xd6]", "cp949": rb"\xa5[\xe1-\xf8]"}
_COMMON_LETTERS = {"cp1253": "αάοόιίεέτσςνηήυρπκμλ", "cp1251": "оеаинтсрвлкмдпуя"}
_UTF8_LETTER = re.compile(rb"(?<![\x80-\xff])[\xc3\xce\xcf][\x80-\xbf](?![\x80-\xff])")


def decode(data: bytes, origin: str, encoding: str | None, warn: Callable[[str], None]) -> str:
    """The text, with every line ending as \\n. If a code page has to be guessed, `warn` is told which."""
    if encoding is not None and not _is_code_page(encoding):
        raise RpgtError(f"no encoding {quoted(encoding)}", "give one such as cp1252, cp1253 or utf-8")
    chosen = _unicode_encoding(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) or data.count(b"\r", 0, error.start)
        place = f"{origin}:{line + 1}"
        if chosen:
            raise _not_in(chosen, place) from None
        text = _in_code_page(data, error.start, place, warn)
    return _cleaned(text)


def start_of(data: bytes) -> str:
    """Enough of the text to tell its format by, whatever its encoding."""
    return _cleaned(data[:100_000].decode(_unicode_encoding(data) or "utf-8", "replace")).replace("\xa0", " ").lstrip()


def _cleaned(text: str) -> str:
    """The text without a byte-order mark, the end-of-file sign of DOS, or any line ending but \\n."""
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark names, or UTF-16 where many bytes are zero."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) // 8:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return None


def _is_code_page(name: str) -> bool:
    with suppress(LookupError, ValueError):
        return codecs.lookup(name).name not in _NOT_CODE_PAGES and bool("a".encode(name))
    return False


def _not_in(encoding: str, place: str) -> RpgtError:
    remedy = f"save the file as UTF-8, or name its code page with {option('encoding')}"
    return RpgtError(f"this is not {encoding.upper()} text", remedy, place)


def _in_code_page(data: bytes, first: int, place: str, warn: Callable[[str], None]) -> str:
    """Decode a file whose byte at `first` is not UTF-8, in the code page that it declares or else a likely one."""
    declared = _XML_ENCODING.match(data)
    if declared and _is_code_page(name := declared[1].decode()):
        with suppress(UnicodeDecodeError):
            return data.decode(name)
    sample = data[max(0, first - 20_000) : first + 20_000]
    if _UTF8_LETTER.search(sample):
        remedy = f"type this line again and save the file as UTF-8, or name its code page with {option('encoding')}"
        raise RpgtError("this line is not UTF-8, though others seem to be", remedy, place)
    candidates = _likely_code_pages(sample)
    local = locale.getencoding()  # Windows saves in this one; but a Western machine gets files from everywhere
    if local.startswith("cp") and local != "cp1252":
        candidates.insert(0, local)
    for encoding in candidates:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding)
            start = max(data.rfind(b"\n", 0, first) + 1, first - 20)
            shown = quoted(data[start : first + 20].decode(encoding, "ignore").splitlines()[0].strip())
            cause = f"the file is not UTF-8, and is read in the Windows code page {encoding}, which gives {shown}"
            warn(f"{place}: {cause}; if that is wrong, name another with {option('encoding')}")
            return text
    raise _not_in("utf-8", place)


def _likely_code_pages(sample: bytes) -> list[str]:
    """The code pages to try, likeliest first."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    likely = []
    for name, letter in _DOUBLE_BYTE.items():
        if any(re.fullmatch(b"(?:%s)+" % letter, run) for run in runs):
            likely.append(name)
    words = re.findall(rb"[A-Za-z\xc0-\xd6\xd8-\xf6\xf8-\xff]+", sample)
    ascii_counts = [(word, sum(byte < 128 for byte in word)) for word in words if not word.isascii()]
    # Whole words with no Latin letter are Greek or Cyrillic, and the commonest letters tell which.
    if non_latin := b"".join(word for word, count in ascii_counts if not count and len(word) > 3):
        texts = {name: non_latin.decode(name, "ignore").lower() for name in _COMMON_LETTERS}
        likely += sorted(texts, key=lambda name: -sum(map(texts[name].count, _COMMON_LETTERS[name])))
        return [*likely, "cp1252"]
    # Accents sit inside Latin words, and a letter that stands alone is Greek, as rates are.
    accented = sum(count > 1 for _, count in ascii_counts)
    likely += ("cp1253", "cp1252") if 2 * accented < len(ascii_counts) else ("cp1252", "cp1253")
    return [*likely, "cp1250"]
