"""ASAM MDF files, of versions 2 to 4.

A file is a web of linked blocks. A data group holds the records of one or more channel groups, and a channel is some
bits of each record. asammdf reads the descriptions of the channels, and applies their common conversions. The links
are checked and the records cut up here, because asammdf follows a ring of links for ever, reads a truncated file as a
shorter one, prints while it reads, and gives the raw values where it fails on a formula.
"""

import ast
import html
import io
import logging
import re
import struct
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from femfat.arrays import FloatArray
from femfat.errors import FemfatError, Notice
from femfat.records.formats.loggers import WINDOW, bytes_at, distinct, skipped, spelled
from femfat.records.source import Group, Rows, Source, damaged, library, pieces

_HEADER = 64
#: The blocks whose first link is to the next of a list.
_LISTED = {"DG", "CG", "CN", "CA", "DL", "LD", "FH", "AT", "EV"}
#: In version 4, the kinds of block that each link may be to, where that matters; and the least bytes after the links.
_SHAPES_4 = {
    "HD": (("DG", "FH", "", "AT", "EV", "TX MD"), 32),
    "DG": (("DG", "CG", "", ""), 8),
    "CG": (("CG", "CN", "", "", "", ""), 32),
    "CN": (("CN", "", "TX MD", "", "CC", "", "TX MD", ""), 72),
}
_LINKS_3 = {"HD": 3, "DG": 4, "CG": 3, "CN": 5}
#: The data types that are numbers, as numpy spells them.
_TYPES_4 = dict(enumerate(("<u", ">u", "<i", ">i", "<f", ">f")))
_TYPES_3 = {
    first + place: order + letter
    for first, order in ((0, "<"), (9, ">"), (13, "<"))
    for place, letter in enumerate("uiff")
}
#: Types of channel, and flags, in version 4.
_VALUE, _MASTER, _VIRTUAL_MASTER, _VIRTUAL, _IN_TIME = 0, 2, 3, 6, 1
_ALL_INVALID, _SOME_INVALID, _OF_VARIABLE_LENGTH, _LOCAL_TIME = 1, 2, 1, 1
#: Types of conversion. asammdf applies the plain ones: none, linear, rational, polynomial and tables.
_PLAIN_4, _FORMULA_4, _RANGES, _VALUE_TO_TEXT, _RANGE_TO_TEXT = (0, 1, 2, 4, 5), 3, 6, 7, 8
_PLAIN_3, _FORMULA_3, _TEXTS_3 = (0, 1, 2, 6, 9, 65535), 10, (11, 12)
_OPERATORS = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power}
_FUNCTIONS = {name: getattr(np, name) for name in ("abs", "cos", "exp", "log10", "pow", "sin", "sqrt", "tan")}

_Conversion = Callable[[FloatArray], FloatArray]


def recognises(head: bytes) -> bool:
    identified = re.match(rb"(MDF {5}|UnFinMF )[2-4]\.\d\d", head) is not None
    return identified and b"\0" in head[:_HEADER]


def read(path: Path) -> Source:
    asammdf = library("asammdf", "mdf")
    with path.open("rb") as file:
        web = _Web(file, path.stat().st_size)
        file.seek(0)
        keys = {"process_bus_logging": False, "use_display_names": False, "add_array_components": False}
        with _hushed(), asammdf.MDF(file, **keys) as described:
            return _source(path, web, described)


@contextmanager
def _hushed() -> Iterator[None]:
    logger = logging.getLogger("asammdf")
    was, logger.disabled = logger.disabled, True
    try:
        with redirect_stdout(io.StringIO()):
            yield
    finally:
        logger.disabled = was


class _Block(NamedTuple):
    """Its contents, after the links, are from the byte ``start`` to ``end``."""

    kind: str
    links: tuple[int, ...]
    start: int
    end: int


class _Data(NamedTuple):
    """``size`` bytes of records. They are deflated if ``packed`` has their length, in ``columns`` if transposed."""

    start: int
    size: int
    packed: int = 0
    columns: int = 0


class _Web:
    """All the blocks of a file, each of which is whole."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.file, self.size = file, size
        identity = bytes_at(file, 0, _HEADER)
        self.version = identity[8:12].decode("latin-1")
        self.old = self.version < "4"
        if identity.startswith(b"UnFinMF") or (self.version >= "3.30" and any(identity[60:62])):
            raise FemfatError("the logger never closed this MDF file. Finalise it with the logger's tools or asammdf.")
        if self.old and any(identity[24:28]):
            raise FemfatError("MDF 3 that is big-endian or has VAX floats is not read. Convert it to MDF 4.")
        self.blocks: dict[int, _Block] = {}
        waiting = [_HEADER]
        while waiting:
            if (address := waiting.pop()) and address not in self.blocks:
                block = self.blocks[address] = self._block_3(address) if self.old else self._block_4(address)
                # The records of version 3 are no block.
                waiting += block.links[:3] if self.old and block.kind == "DG" else block.links
        if self.blocks[_HEADER].kind != "HD" or not identity[:16].isascii():
            raise damaged("it has no header")
        if not self.old:
            self._refuse_misshapen()
        self._refuse_rings()

    def _bytes(self, start: int, size: int) -> bytes:
        if start + size > self.size:
            raise damaged(f"it ends before byte {start + size:,}")
        return bytes_at(self.file, start, size)

    def _block_4(self, address: int) -> _Block:
        mark, kind, length, count = struct.unpack("<2s2s4xQQ", self._bytes(address, 24))
        if mark != b"##" or not 24 + 8 * count <= length <= self.size - address or 8 * count > WINDOW:
            raise damaged(f"there is no whole block at byte {address:,}")
        links = struct.unpack(f"<{count}Q", self.file.read(8 * count))
        return _Block(kind.decode("latin-1"), links, address + 24 + 8 * count, address + length)

    def _block_3(self, address: int) -> _Block:
        kind, length = struct.unpack("<2sH", self._bytes(address, 4))
        count = _LINKS_3.get(kind.decode("latin-1"), 0)
        if not kind.isalpha() or not 4 + 4 * count <= length <= self.size - address:
            raise damaged(f"there is no whole block at byte {address:,}")
        links = struct.unpack(f"<{count}I", self.file.read(4 * count))
        if kind == b"CN" and length >= 222:  # its long name
            links += struct.unpack("<I", self._bytes(address + 218, 4))
        return _Block(kind.decode(), links, address + 4 + 4 * count, address + length)

    def _refuse_misshapen(self) -> None:
        for address, block in self.blocks.items():
            targets, least = _SHAPES_4.get(block.kind, ((), 0))
            pairs = zip(block.links, targets, strict=False)
            astray = any(link and kinds and self.blocks[link].kind not in kinds.split() for link, kinds in pairs)
            if astray or len(block.links) < len(targets) or block.end - block.start < least:
                raise damaged(f"the block at byte {address:,} makes no sense")

    def _refuse_rings(self) -> None:
        ended = {0}
        for address in self.blocks:
            passed = set()
            while address not in ended and self.blocks[address].kind in _LISTED and self.blocks[address].links:
                if address in passed:
                    raise damaged(f"the links from byte {address:,} form a ring")
                passed.add(address)
                address = self.blocks[address].links[0]
            ended |= passed

    def listed(self, address: int, kind: str) -> Iterator[int]:
        while address:
            if self.blocks[address].kind != kind:
                raise damaged(f"the block at byte {address:,} is of the wrong kind")
            yield address
            address = self.blocks[address].links[0]

    def channels(self, first: int) -> Iterator[tuple[int, bool]]:
        """The channels of a list, or the members of those that are structures; and whether each is an array."""
        for address in self.listed(first, "CN"):
            parts = self.blocks[address].links[3 if self.old else 1]
            if parts and self.blocks[parts].kind == "CN":
                yield from self.channels(parts)
            else:
                yield address, bool(parts) and not self.old

    def name(self, channel: int) -> str:
        block = self.blocks[channel]
        if self.old:
            return spelled(self._bytes(block.start + 2, 32).split(b"\0")[0])
        text = self.blocks.get(block.links[2])
        return spelled(self._bytes(text.start, min(text.end - text.start, 256)).split(b"\0")[0]) if text else ""

    def data(self, address: int) -> list[_Data]:
        """The records that a data group links to, in version 4."""
        block = self.blocks.get(address)
        if block and block.kind == "HL":
            address = block.links[0]
        if address and self.blocks[address].kind == "DL":
            lists = (self.blocks[one].links[1:] for one in self.listed(address, "DL"))
            parts = [link for links in lists for link in links if link]
        else:
            parts = [address] if address else []
        if len(set(parts)) < len(parts):
            raise damaged("a block of records is listed twice")
        return [self._part(self.blocks[part]) for part in parts]

    def _part(self, block: _Block) -> _Data:
        if block.kind == "DT":
            return _Data(block.start, block.end - block.start)
        if block.kind != "DZ":
            raise damaged(f"there is a {block.kind} block where records should be")
        method, columns, size, packed = struct.unpack("<2xBxIQQ", self._bytes(block.start, 24))
        if method > 1:
            raise FemfatError("only MDF that is compressed by deflate is read. Save it again as MDF 4.10.")
        if not 0 < packed <= block.end - block.start - 24 or size > 16 * WINDOW or (method and not columns):
            raise damaged("a compressed block has impossible sizes")
        return _Data(block.start + 24, size, packed, columns if method else 0)


@dataclass(frozen=True)
class _Records:
    """The ``count`` records of a channel group. Each follows a ``tag`` of some bytes, whose value is ``own``.

    ``widths`` has the bytes after each tag of the data group, or None where each record gives its own length.
    """

    data: list[_Data]
    count: int
    tag: int
    own: int
    widths: dict[int, int | None]

    def tables(self, file: BinaryIO) -> Iterator[np.ndarray]:
        """Arrays of bytes, with a row for each record."""
        left = self.count
        for table in self._mixed(file) if len(self.widths) > 1 else self._sorted(file):
            table = table[:left]
            left -= len(table)
            yield table
            if not left:
                return
        raise damaged(f"{left:,} of the {self.count:,} records of a group are missing")

    def _sorted(self, file: BinaryIO) -> Iterator[np.ndarray]:
        width, rest = self.tag + (self.widths[self.own] or 0), b""
        for stretch in _stretches(file, self.data):
            data = rest + stretch
            whole = len(data) // width * width
            rest = data[whole:]
            yield np.frombuffer(data, np.uint8, whole).reshape(-1, width)[:, self.tag :]

    def _mixed(self, file: BinaryIO) -> Iterator[np.ndarray]:
        tag, own, widths, rest, found = self.tag, self.own, self.widths, b"", 0
        for stretch in _stretches(file, self.data):
            data, place, picked = rest + stretch, 0, []
            while (start := place + tag) <= len(data) and found < self.count:
                which = data[place] if tag == 1 else int.from_bytes(data[place:start], "little")
                if which not in widths:
                    raise damaged("a record belongs to no group")
                width = widths[which]
                end = start + (4 + int.from_bytes(data[start : start + 4], "little") if width is None else width)
                if end > len(data):
                    break
                if which == own:
                    picked.append(data[start:end])
                    found += 1
                place = end
            rest = data[place:]
            if picked:
                yield np.frombuffer(b"".join(picked), np.uint8).reshape(len(picked), -1)
            if len(rest) > 4 * WINDOW:
                raise damaged("a record has an impossible length")


def _stretches(file: BinaryIO, parts: list[_Data]) -> Iterator[bytes]:
    """The bytes of the records, with small blocks joined."""
    joined = bytearray()
    for part in parts:
        most = max(part.size, 1) if part.packed else WINDOW // 4
        for first in range(0, part.size, most):
            size = min(most, part.size - first)
            joined += _inflated(file, part) if part.packed else bytes_at(file, part.start + first, size)
            if len(joined) >= WINDOW // 8:
                yield bytes(joined)
                joined.clear()
    yield bytes(joined)


def _inflated(file: BinaryIO, part: _Data) -> bytes:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(bytes_at(file, part.start, part.packed), part.size + 1)
    except zlib.error:
        data = b""
    if len(data) != part.size or not inflater.eof:
        raise damaged(f"the records at byte {part.start:,} cannot be unpacked")
    if not part.columns:
        return data
    whole = part.size // part.columns * part.columns
    return np.frombuffer(data, np.uint8, whole).reshape(part.columns, -1).T.tobytes() + data[whole:]


@dataclass(frozen=True)
class _Channel:
    """``bits`` from ``bit`` of a record; or, without any, the record's number. The bit ``invalid`` marks a gap."""

    name: str
    unit: str | None
    kind: str
    bit: int
    bits: int
    convert: _Conversion
    invalid: int | None
    time: bool

    def values(self, table: np.ndarray, first: int) -> FloatArray:
        with np.errstate(all="ignore"):
            raw = self._stored(table).astype(float) if self.bits else np.arange(first, first + len(table), dtype=float)
            values = np.array(np.broadcast_to(self.convert(raw), raw.shape), float)
        values[np.isnan(raw)] = np.nan
        if self.invalid is not None:
            values[table[:, self.invalid // 8] >> self.invalid % 8 & 1 == 1] = np.nan
        return values

    def _stored(self, table: np.ndarray) -> np.ndarray:
        byte, shift = divmod(self.bit, 8)
        width = (shift + self.bits + 7) // 8
        field = table[:, byte : byte + width]
        if not shift and self.bits in (8, 16, 32, 64):
            return field.view(f"{self.kind}{width}")[:, 0]
        wide = np.zeros((len(table), 8), np.uint8)
        wide[:, :width] = field if self.kind[0] == "<" else field[:, ::-1]
        # With the field's top bit at the top, shifting back spreads a sign.
        raised = wide.view("<u8")[:, 0] << (64 - shift - self.bits)
        return raised.view(f"{self.kind[1]}8") >> (64 - self.bits)


class _Unread(Exception):
    """Why a channel is passed over."""


def _source(path: Path, web: _Web, described: Any) -> Source:
    by_address = {group.channel_group.address: group for group in described.groups}
    start, utc = _start(described.header, web.old)
    found, reasons = [], []
    notices: list[Notice] = []
    for address in web.listed(web.blocks[_HEADER].links[0], "DG"):
        links = web.blocks[address].links
        groups = [by_address[one] for one in web.listed(links[1], "CG")]
        by_column = not web.old and links[2] and web.blocks[links[2]].kind in ("LD", "DV")
        records = {} if by_column or not groups else _records(web, links, groups, notices)
        for group in groups:
            block, channels = group.channel_group, []
            known = {channel.address: channel for channel in group.channels}
            for place, array in web.channels(block.first_ch_addr):
                try:
                    if by_column or not block.cycles_nr:
                        raise _Unread("stored by column" if by_column else "empty")
                    if array or place not in known or block.address not in records:
                        raise _Unread("array" if array else "not numbers")
                    channels.append((_channel_3 if web.old else _channel_4)(known[place], block))
                except _Unread as reason:
                    reasons.append((known[place].name if place in known else web.name(place), str(reason)))
            if any(not channel.time for channel in channels):
                found.append((getattr(block, "acq_name", ""), records[block.address], channels))
    names = distinct(name or f"group {number}" for number, (name, _, _) in enumerate(found, 1))
    made = [_group(path, name, one[1], one[2], start, utc) for name, one in zip(names, found, strict=True)]
    told = dict(zip(distinct(name for name, _ in reasons), (reason for _, reason in reasons), strict=True))
    return Source(f"MDF {web.version}", made, skipped(told) + notices)


def _start(header: Any, old: bool) -> tuple[np.datetime64 | None, bool]:
    if not old:
        dated = 0 < header.abs_time < 2**63
        return (np.datetime64(header.abs_time, "ns"), not header.time_flags & _LOCAL_TIME) if dated else (None, False)
    try:
        date = datetime.strptime((header.date + header.time).decode("latin-1"), "%d:%m:%Y%H:%M:%S")
    except ValueError:
        return None, False
    return np.datetime64(date, "ns") if 1970 < date.year < 2200 else None, False


def _records(web: _Web, links: Sequence[int], groups: list[Any], notices: list[Notice]) -> dict[int, _Records]:
    """By its address, the records of each channel group in one data group."""
    blocks, tag = [group.channel_group for group in groups], groups[0].data_group.record_id_len
    # In version 3 the 2 stands for one byte before the record and one after it.
    tag, after = (1, 1) if web.old and tag == 2 else (tag, 0)
    widths = {block.record_id: block.samples_byte_nr + after if web.old else _width_4(block) for block in blocks}
    fixed = [block for block in blocks if widths[block.record_id] is not None]
    sizes = [tag + (widths[block.record_id] or 0) for block in fixed]
    if len(widths) < len(blocks) or tag not in (0, 1, 2, 4, 8) or (len(blocks) > 1 and not tag):
        raise damaged("the records of its groups cannot be told apart")
    counted = sum(block.cycles_nr * size for block, size in zip(fixed, sizes, strict=True))
    if web.old:
        data, held = [_Data(links[3], counted)], min(counted, web.size - links[3]) if links[3] else 0
    else:
        data = web.data(links[2])
        held = sum(part.size for part in data)
    if held < counted:
        raise damaged(f"a group has {max(held, 0):,} bytes of records, and counts {counted:,}")
    # A block may be padded to eight bytes.
    if len(fixed) == len(blocks) and held not in (counted, counted + -counted % 8):
        message = (
            f"a group has {held - counted:,} bytes beyond the records that it counts, and they are not read. "
            "The logger may not have closed the file: check the length of the record."
        )
        notices.append(Notice("unclosed-file", message))
    return {
        block.address: _Records(data, block.cycles_nr, tag, block.record_id, widths)
        for block, size in zip(fixed, sizes, strict=True)
        if size > tag
    }


def _width_4(group: Any) -> int | None:
    return None if group.flags & _OF_VARIABLE_LENGTH else group.samples_byte_nr + group.invalidation_bytes_nr


def _channel_4(channel: Any, group: Any) -> _Channel:
    virtual = channel.channel_type in (_VIRTUAL_MASTER, _VIRTUAL)
    if not virtual and (channel.channel_type not in (_VALUE, _MASTER) or channel.data_type not in _TYPES_4):
        raise _Unread("not numbers")
    if channel.flags & _ALL_INVALID:
        raise _Unread("marked as invalid")
    kind, bit, bits = "<u", 0, 0
    if not virtual:
        kind, bit, bits = _TYPES_4[channel.data_type], 8 * channel.byte_offset + channel.bit_offset, channel.bit_count
        _check_field(channel, kind, bit, group)
    invalid = None
    if channel.flags & _SOME_INVALID and group.invalidation_bytes_nr:
        if channel.pos_invalidation_bit >= 8 * group.invalidation_bytes_nr:
            raise damaged(f"the invalidation bit of {channel.name!r} lies outside its record")
        invalid = 8 * group.samples_byte_nr + channel.pos_invalidation_bit
    convert = _conversion_4(_conversion_of(channel), kind[1] != "f")
    time = channel.channel_type in (_MASTER, _VIRTUAL_MASTER) and channel.sync_type == _IN_TIME
    return _Channel(channel.name, _unit(channel.unit, channel.conversion), kind, bit, bits, convert, invalid, time)


def _channel_3(channel: Any, group: Any) -> _Channel:
    time, conversion = channel.channel_type == 1, _conversion_of(channel)
    if time and not channel.bit_count and channel.sampling_rate > 0:  # the "rate" is the step
        return _Channel(channel.name, "s", "<u", 0, 0, partial(np.multiply, channel.sampling_rate), None, True)
    if channel.data_type not in _TYPES_3 or channel.component_addr or not channel.bit_count:
        raise _Unread("not numbers")
    kind, bit = _TYPES_3[channel.data_type], channel.start_offset + 8 * getattr(channel, "additional_byte_offset", 0)
    _check_field(channel, kind, bit, group)
    convert: _Conversion
    if conversion is None or conversion.conversion_type in _PLAIN_3:
        convert = np.asarray if conversion is None else conversion.convert
    elif conversion.conversion_type == _FORMULA_3:
        convert = _formula(conversion.formula)
    else:
        raise _Unread("states with names" if conversion.conversion_type in _TEXTS_3 else "its type of conversion")
    unit = conversion.unit.strip() if conversion is not None else ""
    return _Channel(channel.name, unit or None, kind, bit, channel.bit_count, convert, None, time)


def _check_field(channel: Any, kind: str, bit: int, group: Any) -> None:
    bits = channel.bit_count
    if not bits or bit + bits > 8 * group.samples_byte_nr:
        raise damaged(f"{channel.name!r} lies outside its record")
    if bit % 8 + bits > 64 or (kind[1] == "f" and (bit % 8 or bits not in (16, 32, 64))):
        raise _Unread(f"numbers of {bits} bits")


def _conversion_of(channel: Any) -> Any:
    if channel.conversion_addr and channel.conversion is None:
        raise damaged(f"the conversion of {channel.name!r} cannot be read")
    return channel.conversion


def _unit(unit: str, conversion: Any) -> str | None:
    """The channel's own unit goes before its conversion's. Either may be in XML."""
    if conversion is not None and conversion.conversion_type in (_VALUE_TO_TEXT, _RANGE_TO_TEXT):
        conversion = conversion.referenced_blocks["default_addr"]
    unit = unit or getattr(conversion, "unit", "")
    if match := re.search(r"<TX>(.*?)</TX>|<TX\s*/>", unit, re.DOTALL):
        unit = html.unescape(match[1] or "")
    return unit.strip() or None


def _conversion_4(block: Any, whole: bool) -> _Conversion:
    """``whole`` is for integers, whose ranges include their upper end."""
    if block is None or block.conversion_type in _PLAIN_4:
        return np.asarray if block is None else block.convert
    if block.conversion_type == _FORMULA_4:
        return _formula(block.formula)
    if block.conversion_type == _RANGES:
        entries = range(block.val_param_nr // 3)
        results = [partial(np.full_like, fill_value=block[f"phys_{entry}"]) for entry in entries]
        return _table(block, [*results, partial(np.full_like, fill_value=block.default)], whole)
    if block.conversion_type in (_VALUE_TO_TEXT, _RANGE_TO_TEXT):
        entries = range(block.val_param_nr // (1 if block.conversion_type == _VALUE_TO_TEXT else 2))
        parts = [block.referenced_blocks[key] for key in (*(f"text_{entry}" for entry in entries), "default_addr")]
        # A measured value may have names for a few codes, like "sensor fault". Those samples are missing.
        if any(hasattr(part, "convert") for part in parts):
            missing = partial(np.full_like, fill_value=np.nan)
            scales = [_conversion_4(part, whole) if hasattr(part, "convert") else missing for part in parts]
            return _table(block, scales, whole)
    raise _Unread("states with names")


def _table(block: Any, results: Sequence[_Conversion], whole: bool) -> _Conversion:
    """Each value goes through the result of the entry that it falls in, or else through the last."""
    keys = ("val", "val") if block.conversion_type == _VALUE_TO_TEXT else ("lower", "upper")
    ranges = [[block[f"{key}_{entry}"] for key in keys] for entry in range(len(results) - 1)]

    def convert(raw: FloatArray) -> FloatArray:
        values = np.array(np.broadcast_to(results[-1](raw), raw.shape), float)
        for (lower, upper), result in zip(ranges, results, strict=False):
            inside = (lower <= raw) & (raw <= upper if whole or lower == upper else raw < upper)
            values[inside] = result(raw[inside])
        return values

    return convert


def _formula(text: str) -> _Conversion:
    """Of arithmetic in X. Programs differ on "^" and "log", so those are not read."""

    def value(node: ast.expr, raw: FloatArray) -> Any:
        match node:
            case ast.Name("x" | "x1"):
                return raw
            case ast.Constant(int(number) | float(number)):
                return np.float64(number)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return value(operand, raw) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](value(left, raw), value(right, raw))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS and len(arguments) == 1 + (
                name == "pow"
            ):
                return _FUNCTIONS[name](*(value(argument, raw) for argument in arguments))
        raise SyntaxError

    try:
        tree = ast.parse(text.strip("\0 \t\r\n").lower(), mode="eval").body
        with np.errstate(all="ignore"):
            value(tree, np.ones(1))
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise _Unread(f"its formula, {text[:60]}") from None
    return partial(value, tree)


def _group(
    path: Path, name: str, records: _Records, channels: list[_Channel], start: np.datetime64 | None, utc: bool
) -> Group:
    named = dict(zip(distinct(channel.name or "unnamed" for channel in channels), channels, strict=True))
    time = next((label for label, channel in named.items() if channel.time), None)

    def rows(names: Sequence[str]) -> Iterator[Rows]:
        first = 0
        with path.open("rb") as file:
            for table in records.tables(file):
                for piece in pieces(len(table), len(names)):
                    yield Rows({name: named[name].values(table[piece], first + piece.start) for name in names})
                first += len(table)

    # The standard has every time in seconds.
    units = {label: channel.unit or ("s" if label == time else None) for label, channel in named.items()}
    return Group(units, rows, name, time=time, start=start if time else None, utc=utc and time is not None)
