"""From a file's bytes to text, gzipped or not, in whatever encoding."""

import codecs
import gzip
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from stormtail.errors import InputError
from stormtail.size_limits import MAX_TEXT_BYTES

_BYTE_ORDER_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_INVISIBLE = re.compile("[\ufeff\u200b-\u200f\u2060\x1a]")
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_BYTES_AT_ONCE = 1 << 20


def plain_text(text: str) -> str:
    """A text with plain digits, signs and spaces."""
    return text if text.isascii() else unicodedata.normalize("NFKC", _INVISIBLE.sub("", text)).replace("\u2212", "-")


def read_as_typed(path: Path, names: Iterable[str] = (), stored: Path | None = None) -> str:
    """The file's text, changed only in its line ends.

    `names` are words that it should hold. `stored` is where the file lies, if `path` is its name in an archive.
    """
    data = _unpacked(path, stored or path)
    if data.startswith((b"CDF\x01", b"CDF\x02", b"\x89HDF", b"GRIB")):
        raise InputError(f"{path} is a gzipped NetCDF or GRIB file. Unpack it, and name the result in input.files.")
    text = _decode(data, [name for name in names if not name.isascii()]).lstrip("\ufeff").rstrip("\x1a")
    text = re.sub("\r+\n?", "\n", text) if "\r" in text else text
    if control := _CONTROL.search(text[:4096].rstrip("\0")):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(
            f"{path} is not NetCDF, GRIB, a workbook (xlsx) or text: line {line} has the control character "
            f"{ord(control[0]):#04x}. Delete that if the file is a table, unpack it if it is an archive, "
            "or check input.files."
        )
    return text


def too_large(path: Path) -> InputError:
    """The error for a table that is over the size limit."""
    return InputError(
        f"{path} unpacks to more than the limit of {MAX_TEXT_BYTES // 10**6} MB for one table. "
        "Split it into several files or save it as NetCDF, and name those in input.files."
    )


def _unpacked(path: Path, stored: Path) -> bytes:
    if stored.stat().st_size > MAX_TEXT_BYTES:
        raise too_large(path)
    with stored.open("rb") as stream:
        if stream.read(2) != b"\x1f\x8b":
            return stored.read_bytes()
    with gzip.open(stored) as unpacking:
        while unpacking.read(_BYTES_AT_ONCE):  # measured first, so that a refusal costs no memory
            if unpacking.tell() > MAX_TEXT_BYTES:
                raise too_large(path)
        unpacking.seek(0)
        return unpacking.read()


def _decode(data: bytes, names: list[str]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return data.decode(encoding)
    for zeros, encoding in ((data[1:400:2], "utf-16-le"), (data[:400:2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros) > 0:
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        mended = data.decode("utf-8", errors="replace")
    # Text in a code page seldom holds a sequence that is valid UTF-8, so this is UTF-8 with a stray byte.
    if len(mended) - len(mended.encode("ascii", errors="ignore")) >= 2 * mended.count("\ufffd"):
        return mended
    # Digits are the same in every code page, so the choice matters only to the names that the settings give.
    western = data.decode("cp1252", errors="replace")
    if all(name in western for name in names):
        return western
    from charset_normalizer import from_bytes

    for guess in from_bytes(data[:8192].rsplit(b"\n", 1)[0], threshold=1.0):
        for encoding in guess.could_be_from_charset:
            if all(name in data[:8192].decode(encoding, errors="replace") for name in names):
                return data.decode(encoding, errors="replace")
    return western
