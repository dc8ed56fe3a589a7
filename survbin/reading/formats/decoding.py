"""Turn the bytes of a text file into text."""

import codecs

from survbin.errors import InputError

_MARKS = {  # UTF-32's mark begins with UTF-16's, so it is tried first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gb18030", "cp949", "mac_roman"]


def decode(content: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text with plain newlines, and the code page if one had to be guessed."""
    guessed = None
    encoding = _unicode_form(content) or encoding
    if encoding is None:
        try:
            content.decode()
        except UnicodeDecodeError as error:
            lenient = content.decode(errors="replace")
            broken = lenient.count("\ufffd")
            if sum(letter > "\x7f" for letter in lenient) > 3 * broken:
                line = content.count(b"\n", 0, error.start) + 1
                raise InputError(
                    f"{name} is UTF-8 but for a stray character in line {line}. Retype that line."
                ) from None
            guessed = _guess_code_page(content)
    encoding = encoding or guessed or "utf-8"
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"{encoding!r} is not an encoding. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeDecodeError:
        raise InputError(f"{name} is not text in {encoding}. Save it again as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # old programs mark the end of a file
    if "\0" in text:
        raise InputError(f"{name} is neither text nor a format that survbin reads. Save it as CSV.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed


def _unicode_form(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even = content[0:400:2].count(0)
    odd = content[1:400:2].count(0)
    if max(even, odd) > len(content[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guess_code_page(content: bytes) -> str:
    from charset_normalizer import from_bytes

    telling = b"\n".join(line for line in content.splitlines() if not line.isascii())
    matches = from_bytes(telling, cp_isolation=_CODE_PAGES)
    best = matches.best()
    if best is None:
        return "cp1252"
    # A few accents fit many code pages equally well, and the Western one is by far the commonest.
    western = any(
        "cp1252" in match.could_be_from_charset and match.chaos <= best.chaos + 0.05
        for match in matches
    )
    return "cp1252" if western else best.encoding
