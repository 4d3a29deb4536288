"""The bytes of a record, out of a zip or gzip file if it is in one. Content decides, not the name."""

import gzip
import io
import zipfile
import zlib
from typing import IO

from femfat.errors import FemfatError

MOST_BYTES = 2**30


def unpack(data: bytes) -> bytes:
    try:
        if data.startswith(b"\x1f\x8b"):
            return _read(gzip.open(io.BytesIO(data)))
        if data.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return _read(archive.open(_only_member(archive)))
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError) as error:
        raise FemfatError(f"the archive cannot be unpacked ({error}). Unpack it yourself, or get a new copy.") from None
    return data


def _only_member(archive: zipfile.ZipFile) -> str:
    names = [name for name in archive.namelist() if not name.endswith("/") and not name.startswith("__MACOSX/")]
    if "[Content_Types].xml" in names or "mimetype" in names:
        raise FemfatError("this is a workbook. Save the sheet as CSV.")
    if len(names) != 1:
        raise FemfatError(f"the archive holds {len(names)} files. Unpack it, and name the one to read.")
    return names[0]


def _read(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    with stream:
        data = stream.read(MOST_BYTES + 1)
    if len(data) > MOST_BYTES:
        raise FemfatError("it unpacks to more than 1 GiB. Split it into several files.")
    return data
