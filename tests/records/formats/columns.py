"""What the tests of the formats share."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

from femfat.errors import FemfatError

reals = st.floats(width=64)


def whole(group, names=None):
    """All of a group's columns, with text as lists."""
    names = list(group.units) if names is None else names
    pieces = [rows.columns for rows in group.rows(names)]
    assert all(list(piece) == names and len({len(piece[name]) for name in names}) == 1 for piece in pieces)
    found = {}
    for name in names:
        parts = [piece[name] for piece in pieces]
        if isinstance(parts[0], np.ndarray):
            assert all(part.dtype in (np.float64, np.dtype("datetime64[ns]")) for part in parts)
            found[name] = np.concatenate(parts)
        else:
            found[name] = [text for part in parts for text in part.to_pylist()]
    return found


def everything(source):
    return {name: values for group in source.groups for name, values in whole(group).items()}


def assert_same(found, expected):
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_array_equal(found[name], expected[name], err_msg=name)


def skipped(source):
    (notice,) = source.warnings
    assert notice.code == "skipped-channels"
    return notice.message


def or_none(read, path):
    """The columns, or None if the file is refused. Any Exception from a reader is told as a corrupt file."""
    try:
        return everything(read(path))
    except (MemoryError, RuntimeWarning, AssertionError):
        raise
    except Exception:
        return None


def flipped(content, place, bit):
    changed = bytearray(content)
    changed[place % len(content)] ^= 1 << bit
    return bytes(changed)


flips = {"place": st.integers(0, 10**6), "bit": st.integers(0, 7)}


def assert_refused(read, path, words):
    with pytest.raises(FemfatError, match=words):
        everything(read(path))


def open_files():
    """Where the system lists them, and else 0."""
    return len(list(Path("/proc/self/fd").glob("*")))


def assert_streams(group, expected):
    """Two readings go on side by side, in several pieces, and one that is abandoned leaves no file open."""
    before, names = open_files(), list(expected)[::-1]
    pairs = list(zip(group.rows(names), group.rows(names), strict=True))
    assert len(pairs) > 1
    for side in (0, 1):
        assert_same({name: np.concatenate([pair[side].columns[name] for pair in pairs]) for name in expected}, expected)
    next(group.rows(names))
    assert open_files() <= before


def assert_recognises_only(recognises, data, *own):
    texts = ["t,F\n0,1\n1,2\n" * 40, "-1\n58\n3\n4\n" * 40, "    -1\n    58\n" + "   NaN\n     1\n" * 40, ""]
    texts += ["PAR1,PAR2\n1,2\n", "MATLAB 5.0,F\n" + "1,2\n" * 99, "LabVIEW Measurement\n1\n2\n", "0\n1\n" * 99]
    for text in texts:
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"):
            assert not recognises(text.encode(encoding))
    found = []
    for path in sorted(data.rglob("*.*")):
        with path.open("rb") as file:
            found += [path.name] if recognises(file.read(4096)) else []
    assert found == list(own)


def assert_knows_only(reader, data, name):
    known = [path.name for path in data.rglob("*") if path.is_file() and reader.recognises(path.read_bytes()[:4096])]
    assert known == [name]


def assert_takes_no_text(reader, start):
    assert not reader.recognises(b"")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        for text in ("time,force\n", f"{start},force\n", f"{start}\n"):
            assert not reader.recognises((text + "0.1,2.5\n" * 600).encode(encoding)[:4096])


def told(source):
    return {notice.code: notice.message for notice in source.warnings}


def attempt(reader, path, content):
    """The source and its columns, or None if the file is refused, as it is for any exception but these."""
    path.write_bytes(content)
    try:
        source = reader.read(path)
        return source, everything(source)
    except (MemoryError, AssertionError, Warning):
        raise
    except Exception:
        return None


def assert_streams_from(reader, path, name, expected):
    """In pieces, twice at once, and with no file left open by a reading that is given up."""
    opened = []
    with pytest.MonkeyPatch.context() as patch:
        plain = type(path).open
        patch.setattr(type(path), "open", lambda *arguments: opened.append(plain(*arguments)) or opened[-1])
        patch.setattr("femfat.records.source.PIECE", 300)
        (group,) = (group for group in reader.read(path).groups if name in group.units)
        next(group.rows([name]))
        pairs = list(zip(group.rows([name]), group.rows([name]), strict=True))
    assert opened
    assert all(file.closed for file in opened)
    assert max(len(first.columns[name]) for first, _ in pairs) <= 300
    for reading in zip(*pairs, strict=True):
        np.testing.assert_array_equal(np.concatenate([rows.columns[name] for rows in reading]), expected)
