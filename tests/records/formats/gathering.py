"""Reading all that a format's reader gives."""

import numpy as np
import pytest


def columns(group, names=None):
    names = list(group.units) if names is None else names
    parts = [rows.columns for rows in group.rows(names)]
    assert all(list(part) == names and len({len(column) for column in part.values()}) == 1 for part in parts)
    whole = {name: np.concatenate([part[name] for part in parts]) for name in names}
    assert all(column.dtype in (np.float64, "datetime64[ns]") for column in whole.values())
    return whole


def gathered(source):
    """Every column, by its name. Of those with one name, the last."""
    return {name: column for group in source.groups for name, column in columns(group).items()}


def told(source):
    return {notice.code: notice.message for notice in source.warnings}


def flipped(content, place, bit):
    return content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]


def attempt(reader, path, content):
    """The source and its columns, or None if the file is refused, as it is for any exception but these."""
    path.write_bytes(content)
    try:
        source = reader.read(path)
        return source, gathered(source)
    except (MemoryError, AssertionError, Warning):
        raise
    except Exception:
        return None


def assert_same(found, expected):
    assert list(found) == list(expected)
    for name, column in expected.items():
        np.testing.assert_array_equal(found[name], column, name)


def assert_knows_only(reader, data, name):
    known = [path.name for path in data.rglob("*") if path.is_file() and reader.recognises(path.read_bytes()[:4096])]
    assert known == [name]


def assert_takes_no_text(reader, start):
    assert not reader.recognises(b"")
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        for text in ("time,force\n", f"{start},force\n", f"{start}\n"):
            assert not reader.recognises((text + "0.1,2.5\n" * 600).encode(encoding)[:4096])


def assert_streams(reader, path, name, expected):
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
