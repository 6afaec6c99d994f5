"""Unpack a zip archive into a temporary folder, within the size limits."""

import re
import shutil
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from stormtail.errors import InputError
from stormtail.size_limits import MAX_ARCHIVE_BYTES, MAX_ARCHIVE_FILES, MAX_TEXT_BYTES
from stormtail.text_files import too_large

_DOCUMENTS = (".pdf", ".doc", ".docx", ".htm", ".html", ".md", ".xml", ".json", ".kml", ".png", ".jpg", ".jpeg")
_ABOUT_THE_DATA = re.compile(r"read_?me|licen[cs]e|citation", re.IGNORECASE)
_READ_IN_BLOCKS = (b"CDF", b"\x89HDF", b"GRIB")


def is_workbook(path: Path) -> bool:
    """Whether a zip file is an xlsx workbook."""
    with zipfile.ZipFile(path) as archive:
        return "xl/workbook.xml" in archive.namelist()


def unpack_archive(path: Path, folder: Path) -> Iterator[tuple[Path, Path]]:
    """For each file that may hold data, its name for messages and where it now lies.

    A file is stored under a number, so nothing that the archive says decides where it is written.
    """
    with zipfile.ZipFile(path) as archive:
        members = sorted(filter(_may_be_data, archive.infolist()), key=lambda member: member.filename)
        _check_size(path, archive, members, folder)
        for number, member in enumerate(members):
            stored = folder / str(number)
            with archive.open(member) as packed, stored.open("xb") as unpacked:
                shutil.copyfileobj(packed, unpacked)
            yield Path(f"{path}/{member.filename}"), stored


def _may_be_data(member: zipfile.ZipInfo) -> bool:
    name = PurePosixPath(member.filename)
    is_hidden = name.name.startswith(".") or "__MACOSX" in name.parts
    is_document = name.suffix.lower() in _DOCUMENTS or _ABOUT_THE_DATA.fullmatch(name.stem)
    return member.file_size > 0 and not (member.is_dir() or is_hidden or is_document)


def _check_size(path: Path, archive: zipfile.ZipFile, members: list[zipfile.ZipInfo], folder: Path) -> None:
    """Judge by the stated sizes, since zipfile reads no more than those."""
    mend = "Unpack the files that you need, and name those in input.files."
    total = sum(member.file_size for member in members)
    if total > MAX_ARCHIVE_BYTES or len(members) > MAX_ARCHIVE_FILES:
        raise InputError(
            f"{path} unpacks to more than the limit of {MAX_ARCHIVE_BYTES // 10**9} GB or {MAX_ARCHIVE_FILES:,} files "
            f"for one archive. {mend}"
        )
    in_tables = 0
    for member in members:
        if member.flag_bits & 1:
            raise InputError(f"{path} is locked with a password. {mend}")
        with archive.open(member) as packed:
            in_tables += 0 if packed.read(4).startswith(_READ_IN_BLOCKS) else member.file_size
        if in_tables > MAX_TEXT_BYTES:  # tables are held in memory
            raise too_large(path)
    if total > shutil.disk_usage(folder).free:
        raise InputError(f"{path} unpacks to {total / 1e6:,.0f} MB, for which {folder.parent} has no room. {mend}")
