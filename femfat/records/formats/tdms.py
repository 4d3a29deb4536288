"""NI TDMS files, with DAQmx raw data.

A file is a chain of segments. Each has a lead-in, the changes to the list of channels and to their properties, and
chunks of samples that all have one layout. nptdms applies the scales. The segments are walked here, because nptdms
reads a chunk whole, however large, and reads on past a cut or a count that does not fit.
"""

import math
import re
import struct
import warnings
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import accumulate
from pathlib import Path
from types import SimpleNamespace
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from femfat.errors import FemfatError, Notice
from femfat.records.formats.loggers import WINDOW, Fields, bytes_at, distinct, skipped
from femfat.records.source import Group, Rows, Source, damaged, pieces

_LEAD_IN, _VERSIONS, _UNCLOSED = 28, (4711, 4712, 4713), 2**64 - 1
_METADATA, _NEW_LIST, _INTERLEAVED, _BIG_ENDIAN = 2, 4, 32, 64
_SAME_INDEX, _NO_DATA, _DAQMX_ANALOGUE, _DAQMX_DIGITAL = 0, 0xFFFFFFFF, (0x1269,), (0x126A, 0x1369)
#: As a scale's input, the samples as they are stored.
_RAW = 0xFFFFFFFF
#: The types, as struct spells them.
_NUMBERS = dict(enumerate("bhiqBHIQfd", 1)) | {0x19: "f", 0x1A: "d", 0x21: "?"}
_VOID, _TEXT, _STAMP, _COMPLEX = 0, 0x20, 0x44, {0x08000C: 8, 0x10000D: 16}
_WIDTHS = {kind: struct.calcsize("<" + code) for kind, code in _NUMBERS.items()} | _COMPLEX | {_STAMP: 16, _VOID: 0}
_DAQMX_RAW, _DAQMX_TYPES = 0xFFFFFFFF, dict(enumerate((5, 1, 6, 2, 7, 3, 8, 4, 9, 10))) | {0xFFFFFFFF: _STAMP}
_SCALE_KEY = re.compile(r"NI_Scale\[(\d+)\]_Scale_Type")
_SCALES = "Linear Polynomial Table Strain RTD Thermistor Thermocouple Add Subtract AdvancedAPI"
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "µs": 1e-6, "min": 60, "h": 3600}
_TIME_NAME = re.compile(r"time|zeit|temps|^t?$", re.IGNORECASE)
_PATH = re.compile(r"/|/'((?:[^']|'')*)'(?:/'((?:[^']|'')*)')?")
#: Chunks up to this size are read many at once.
_SMALL = 2**14


def recognises(head: bytes) -> bool:
    return head.startswith((b"TDSm", b"TDSh")) and head[5:8] == b"\0\0\0"


def read(path: Path) -> Source:
    with path.open("rb") as file:
        contents = _Contents(file, path.stat().st_size)
    channels = [item for item in contents.objects.values() if len(item.path) == 2]
    reasons = {"/".join(channel.path): why for channel in channels if (why := _prepare(channel, contents))}
    alike: dict[tuple[str, int], list[_Object]] = {}
    for channel in channels:
        if "/".join(channel.path) not in reasons:
            alike.setdefault((channel.path[0], channel.length), []).append(channel)
    groups = [group for members in alike.values() for group in _groups(path, contents, members)]
    notices = skipped(reasons)
    if contents.unclosed:
        message = "the logger never closed this file, so the end of the recording may be lost. Check its length."
        notices.append(Notice("unclosed-file", message))
    return Source("TDMS", groups, notices)


class _Scaler(NamedTuple):
    """Where DAQmx has put the input of one scale. ``bit`` picks a digital line."""

    scale: int
    kind: int
    buffer: int
    offset: int
    bit: int | None


class _Index(NamedTuple):
    """A channel's share of each chunk. ``widths`` are the bytes of a row in each of DAQmx's buffers."""

    kind: int
    rows: int
    size: int = 0
    scalers: tuple[_Scaler, ...] = ()
    widths: tuple[int, ...] = ()


class _Place(NamedTuple):
    """A chunk has ``rows`` of ``width`` bytes from ``start``, with a sample at ``offset`` in each."""

    start: int
    rows: int
    width: int
    offset: int
    kind: int
    bit: int | None = None


@dataclass(eq=False)
class _Object:
    """The file, a group or a channel. ``inputs`` are the stored series that its scales start from.

    It is ``altered`` if its rate, scale or unit changes once its samples have ``begun``, and ``mixed`` if more follow.
    """

    path: tuple[str, ...]
    properties: dict[str, Any] = field(default_factory=dict)
    index: _Index | None = None
    kind: int = _VOID
    length: int = 0
    inputs: set[int] = field(default_factory=set)
    begun: bool = False
    altered: bool = False
    mixed: bool = False
    scaling: Any = None

    def note(self, key: str, value: Any) -> None:
        if self.begun and (old := self.properties.get(key)) is not None:
            if key == "wf_start_time":  # of a recording that is added to the file
                return
            if key.startswith(("NI_Scal", "wf_increment", "unit_string")):
                floats = isinstance(old, float) and isinstance(value, float)
                self.altered |= not (math.isclose(old, value, rel_tol=1e-6) if floats else old == value)
        self.properties[key] = value


@dataclass(eq=False)
class _Layout:
    """Of a chunk with ``size`` bytes. ``chunks`` is how many the file has."""

    size: int
    order: str
    places: dict[_Object, dict[int, _Place]]
    chunks: int = 0


class _Contents:
    """The objects of a file, and each segment's first sample, number of chunks and layout."""

    def __init__(self, file: BinaryIO, size: int) -> None:
        self.objects: dict[str, _Object] = {}
        self.starts, self.chunks = array("q"), array("q")
        self.layouts: list[_Layout] = []
        self.unclosed = False
        self._listed: dict[_Object, _Index | None] = {}
        self._known: dict[Any, _Layout] = {}
        self._last: tuple[tuple[int, bytes], _Layout] | None = None
        place = 0
        while place < size:
            place = self._segment(file, place, size)
        for layout in self._known.values():
            for channel, places in layout.places.items():
                first = next(iter(places.values()))
                if channel.inputs and (channel.inputs, channel.kind) != (set(places), first.kind):
                    raise damaged(f"the type of {channel.path[-1]!r} changes")
                channel.inputs, channel.kind = set(places), first.kind
                channel.length += layout.chunks * first.rows

    def _segment(self, file: BinaryIO, place: int, size: int) -> int:
        """Take in the segment at this byte, and give the next one's."""
        lead = bytes_at(file, place, _LEAD_IN)
        if lead.startswith(b"TDSh") and not place:
            raise FemfatError("this is the index of a TDMS file, and has no samples. Name the .tdms file beside it.")
        flags = int.from_bytes(lead[4:8], "little")
        order = ">" if flags & _BIG_ENDIAN else "<"
        version, length, described = struct.unpack_from(order + "IQQ", lead, 8)
        if not lead.startswith(b"TDSm") or version not in _VERSIONS:
            raise damaged(f"no segment starts at byte {place:,}")
        self.unclosed = length == _UNCLOSED
        start, end = place + _LEAD_IN + described, size if self.unclosed else place + _LEAD_IN + length
        if not start <= end <= size or described > 8 * WINDOW:
            raise damaged(f"the segment at byte {place:,} is not whole")
        heading = flags, file.read(described)
        if self._last is None or heading != self._last[0]:
            fields = Fields(heading[1], order)
            if flags & _METADATA:
                self._describe(fields, bool(flags & _NEW_LIST))
            # Unbuffered writing pads the metadata to a sector of the disk.
            if any(heading[1][fields.place :]) and start % 512:
                raise damaged(f"the segment at byte {place:,} describes more than it counts")
            self._last = heading, self._layout(order, bool(flags & _INTERLEAVED))
        layout = self._last[1]
        chunks, rest = divmod(end - start, layout.size) if layout.size else (0, end - start)
        if rest and not self.unclosed:
            raise damaged(f"the samples of the segment at byte {place:,} do not fit their count")
        if chunks:
            for item in layout.places:
                item.begun, item.mixed = True, item.altered
            layout.chunks += chunks
            self.starts.append(start)
            self.chunks.append(chunks)
            self.layouts.append(layout)
        return end

    def _describe(self, fields: Fields, afresh: bool) -> None:
        if afresh:
            self._listed = {}
        filled = set()
        for _ in range(fields.number("I")):
            name = fields.text("I")
            item = self.objects.get(name) or self.objects.setdefault(name, _Object(_path(name)))
            form = fields.number("I")
            if form not in (_NO_DATA, _SAME_INDEX):
                item.index = _index(fields, form)
            self._listed[item] = None if form == _NO_DATA else item.index
            if form != _NO_DATA:
                if item.index is None or item in filled or (item.index.rows and len(item.path) < 2):
                    raise damaged(f"the samples of {name} are wrongly described")
                filled.add(item)
            for _ in range(fields.number("I")):
                item.note(fields.text("I"), _property(fields))

    def _layout(self, order: str, interleaved: bool) -> _Layout:
        listed = tuple((item, index) for item, index in self._listed.items() if index and index.rows)
        key = order, interleaved, listed
        if key not in self._known:
            size, places = _daqmx(listed) if any(index.scalers for _, index in listed) else _plain(listed, interleaved)
            self._known[key] = _Layout(size, order, places)
        return self._known[key]


_Listed = Sequence[tuple[_Object, _Index]]
_Places = dict[_Object, dict[int, _Place]]


def _path(name: str) -> tuple[str, ...]:
    match = _PATH.fullmatch(name)
    if not match:
        raise damaged(f"{name[:80]!r} is the path of no group or channel")
    return tuple(part.replace("''", "'") for part in match.groups() if part is not None)


def _unknown(kind: int) -> FemfatError:
    if kind in (0x0B, 0x1B):
        return FemfatError("extended-precision numbers are not read. Write the file with doubles.")
    return damaged(f"it has values of the unknown type {kind:#x}")


def _property(fields: Fields) -> Any:
    kind = fields.number("I")
    if kind == _TEXT:
        return fields.text("I")
    if kind in _NUMBERS:
        return fields.number(_NUMBERS[kind])
    if kind not in _WIDTHS:
        raise _unknown(kind)
    data = fields.take(_WIDTHS[kind])
    return _dates(np.frombuffer(data, _dtype(kind, fields.order)))[0] if kind == _STAMP else None


def _index(fields: Fields, form: int) -> _Index:
    kind, dimensions, count = fields.numbers("IIQ")
    if dimensions != 1 or form not in (20, 28, *_DAQMX_ANALOGUE, *_DAQMX_DIGITAL):
        raise damaged("the index of a channel makes no sense")
    if form in (20, 28):
        if kind != _TEXT and (kind not in _WIDTHS or (count and kind == _VOID)):
            raise _unknown(kind)
        return _Index(kind, count, fields.number("Q") if kind == _TEXT else count * _WIDTHS[kind])
    scalers = []
    for _ in range(fields.number("I")):
        code, buffer, offset, _, scale = fields.numbers("IIIBI" if form in _DAQMX_DIGITAL else "5I")
        if code not in _DAQMX_TYPES:
            raise _unknown(code)
        offset, bit = divmod(offset, 8) if form in _DAQMX_DIGITAL else (offset, None)
        scalers.append(_Scaler(scale if kind == _DAQMX_RAW else _RAW, _DAQMX_TYPES[code], buffer, offset, bit))
    widths = tuple(fields.number("I") for _ in range(fields.number("I")))
    if not scalers or any(s.buffer >= len(widths) or s.offset + _WIDTHS[s.kind] > widths[s.buffer] for s in scalers):
        raise damaged("a DAQmx channel lies outside its buffer")
    return _Index(kind, count, 0, tuple(scalers), widths)


def _plain(listed: _Listed, interleaved: bool) -> tuple[int, _Places]:
    """The size of a chunk, and the channels in it. A row of interleaved samples is taken as a chunk of its own."""
    places, size = {}, 0
    if interleaved and len(listed) > 1:
        if any(index.kind == _TEXT or index.rows != listed[0][1].rows for _, index in listed):
            raise damaged("channels are interleaved that cannot be")
        width = sum(_WIDTHS[index.kind] for _, index in listed)
        for item, index in listed:
            places[item] = {_RAW: _Place(0, 1, width, size, index.kind)}
            size += _WIDTHS[index.kind]
        return size, places
    for item, index in listed:
        places[item] = {_RAW: _Place(size, index.rows, _WIDTHS.get(index.kind, 0), 0, index.kind)}
        size += index.size
    return size, places


def _daqmx(listed: _Listed) -> tuple[int, _Places]:
    """As ``_plain``. A chunk has the rows of one buffer after those of another."""
    widths = listed[0][1].widths
    if any(index.widths != widths for _, index in listed):
        raise damaged("its DAQmx channels disagree on their buffers")
    rows = [0] * len(widths)
    for _, index in listed:
        for scaler in index.scalers:
            rows[scaler.buffer] = 1 if len(widths) == 1 else max(rows[scaler.buffer], index.rows)
    starts = [0, *accumulate(count * width for count, width in zip(rows, widths, strict=True))]
    return starts[-1], {
        item: {
            s.scale: _Place(starts[s.buffer], rows[s.buffer], widths[s.buffer], s.offset, s.kind, s.bit)
            for s in index.scalers
        }
        for item, index in listed
    }


@lru_cache
def _dtype(kind: int, order: str) -> np.dtype:
    if kind != _STAMP:
        return np.dtype(order + _NUMBERS[kind])
    parts = [("fraction", order + "u8"), ("seconds", order + "i8")]
    return np.dtype(parts if order == "<" else parts[::-1])


def _dates(stamps: np.ndarray) -> np.ndarray:
    """From seconds since 1904 and their 2^-64ths. LabVIEW writes zero for no date."""
    seconds = stamps["seconds"]
    known = (seconds >= 0) & (seconds < 9_000_000_000) & ((seconds != 0) | (stamps["fraction"] != 0))
    nanoseconds = np.where(known, seconds, 0) * 10**9 + np.rint(stamps["fraction"] * (1e9 / 2**64)).astype(np.int64)
    return np.where(known, np.datetime64("1904", "ns") + nanoseconds.astype("m8[ns]"), np.datetime64("NaT", "ns"))


def _prepare(channel: _Object, contents: _Contents) -> str | None:
    """Give a channel its scales, or say why it cannot be read."""
    from nptdms.scaling import get_scaling

    if not channel.length:
        return "empty"
    if channel.kind == _TEXT or channel.kind in _COMPLEX:
        return "text" if channel.kind == _TEXT else "complex"
    if channel.kind == _STAMP:
        return None
    if channel.mixed:
        return "its rate, scale or unit changes part way"
    group = "/'{}'".format(channel.path[0].replace("'", "''"))
    for owner in (channel, contents.objects.get(group), contents.objects.get("/")):
        properties = owner.properties if owner else {}
        if properties.get("NI_Scaling_Status") == "scaled":
            break
        scales = {int(match[1]): kind for key, kind in properties.items() if (match := _SCALE_KEY.fullmatch(key))}
        count = properties.get("NI_Number_Of_Scales", max(scales, default=-1) + 1)
        if not count or not (scales or _RAW not in channel.inputs):
            continue
        if doubt := _doubt(scales, count, properties):
            return doubt
        # LabVIEW writes the raw input as -1, which nptdms would take for the last scale.
        raw = {key: _RAW for key, value in properties.items() if key.endswith("Input_Source") and value == -1}
        try:
            channel.scaling = get_scaling(properties | raw, {}, {})
        except (KeyError, ValueError):
            return "its scale is incomplete"
        return None
    return None if _RAW in channel.inputs else "raw DAQmx counts with no scale"


def _doubt(scales: dict[int, str], count: int, properties: dict[str, Any]) -> str | None:
    """Why nptdms would leave a scale out."""
    if not max(scales, default=0) < count <= len(properties) + 16:
        return "its scales are miscounted"
    for number, kind in scales.items():
        if kind not in _SCALES.split():
            return f"its scale is of the type {kind}"
        prefix = f"NI_Scale[{number}]_{kind}_"
        sourced = any(key.startswith(prefix) and key.endswith("Input_Source") for key in properties)
        if not sourced and scales.get(number - 1, "AdvancedAPI") != "AdvancedAPI":
            return "its scales do not say which follows which"
    return None


def _waveform(channel: _Object) -> tuple[float | None, np.datetime64 | None]:
    """A channel's step and start, if it is a waveform in time."""
    properties = channel.properties
    step, start = properties.get("wf_increment"), properties.get("wf_start_time")
    unit = str(properties.get("wf_xunit_string", "")).strip().lower()
    timed = unit in _SECONDS if unit else _TIME_NAME.search(str(properties.get("wf_xname", "")))
    if not timed or not isinstance(step, int | float) or not 0 < step < math.inf:
        return None, None
    # A relative time is written as a date in 1904.
    dated = isinstance(start, np.datetime64) and start > np.datetime64("1905")
    # LabVIEW gives the step 1 to an array that has none, and to single values whenever they come.
    if step == 1 and (not (unit or dated) or properties.get("wf_samples") == 1):
        return None, None
    seconds, offset = _SECONDS.get(unit, 1.0), properties.get("wf_start_offset", 0.0)
    if start is None or not dated or not isinstance(offset, int | float) or not abs(offset * seconds) < 1e9:
        return step * seconds, None
    return step * seconds, start + np.timedelta64(round(offset * seconds * 1e9), "ns")


def _groups(path: Path, contents: _Contents, channels: list[_Object]) -> list[Group]:
    """Channels of one TDMS group and one length, by their time base."""
    bases: dict[tuple[float | None, np.datetime64 | None], list[_Object]] = {}
    for channel in channels:
        step, start = _waveform(channel) if channel.kind != _STAMP else (None, None)
        for other_step, other in bases:
            # The modules of one task start within a sample of each other.
            if step and step == other_step and start and other and abs(start - other) / np.timedelta64(1, "s") < step:
                start = other
        bases.setdefault((step, start), []).append(channel)
    if any(channel.kind == _STAMP for channel in channels) and len({step for step, _ in bases} - {None}) <= 1:
        bases = {(None, None): channels}  # a stamp for each sample tells more than a nominal step
    return [_group(path, contents, members, step, start) for (step, start), members in bases.items()]


def _group(
    path: Path, contents: _Contents, channels: list[_Object], step: float | None, start: np.datetime64 | None
) -> Group:
    named = dict(zip(distinct(channel.path[1] or "unnamed" for channel in channels), channels, strict=True))
    stamps = [name for name, channel in named.items() if channel.kind == _STAMP]

    def rows(names: Sequence[str]) -> Iterator[Rows]:
        with path.open("rb") as file:
            # Interleaved channels ask for the same bytes, one after the other.
            fetch = lru_cache(4)(partial(bytes_at, file))
            series = {
                name: {key: _Series(contents, named[name], key, fetch) for key in named[name].inputs} for name in names
            }
            for piece in pieces(channels[0].length, len(names)):
                count = piece.stop - piece.start
                yield Rows({name: _scaled(named[name], series[name], count) for name in series})

    units = {name: _unit(channel.properties) if name not in stamps else None for name, channel in named.items()}
    time = stamps[0] if len(stamps) == 1 else None
    return Group(units, rows, channels[0].path[0], step, time, start, utc=bool(stamps) or start is not None)


def _unit(properties: dict[str, Any]) -> str | None:
    return str(properties.get("unit_string") or properties.get("NI_UnitDescription") or "").strip() or None


class _Series:
    """One stored series of a channel, which is taken from in order."""

    def __init__(self, contents: _Contents, channel: _Object, key: int, fetch: Callable[[int, int], bytes]) -> None:
        self.fetch, self.stamps = fetch, channel.kind == _STAMP
        self.segments = (
            (start, chunks, layout, layout.places[channel][key])
            for start, chunks, layout in zip(contents.starts, contents.chunks, contents.layouts, strict=True)
            if channel in layout.places
        )
        self.segment, self.done = next(self.segments), 0

    def take(self, count: int) -> np.ndarray:
        values, filled = np.empty(count, _dtype(_STAMP, "<") if self.stamps else float), 0
        while filled < count:
            if self.done == self.segment[1] * self.segment[3].rows:
                self.segment, self.done = next(self.segments), 0
            part = self._next(count - filled)
            values[filled : filled + part.size] = part[["fraction", "seconds"]] if self.stamps else part
            filled += part.size
            self.done += part.size
        return _dates(values) if self.stamps else values

    def _next(self, most: int) -> np.ndarray:
        """As many samples as one read gives."""
        start, chunks, layout, place = self.segment
        chunk, row = divmod(self.done, place.rows)
        start += chunk * layout.size
        whole = min(most // place.rows, chunks - chunk, WINDOW // layout.size)
        kind = _dtype(place.kind, layout.order)
        if not row and whole > 1 and layout.size <= _SMALL:
            data, strides = self.fetch(start, whole * layout.size), (layout.size, place.width)
            part = np.ndarray((whole, place.rows), kind, data, place.start + place.offset, strides).ravel()
        else:
            rows = min(most, place.rows - row, max(WINDOW // place.width, 1))
            data = self.fetch(start + place.start + row * place.width, rows * place.width)
            part = np.ndarray(rows, kind, data, place.offset, (place.width,))
        return part if place.bit is None else part >> place.bit & 1


def _scaled(channel: _Object, series: dict[int, _Series], count: int) -> np.ndarray:
    # What lies outside a scale's range becomes NaN, and is told of as missing.
    with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
        stored = {key: one.take(count) for key, one in series.items()}
        if channel.scaling is None:
            return stored[_RAW]
        # Without DAQmx's own scalers, a first scale that is not described stands for the stored samples.
        inputs = SimpleNamespace(data=stored.get(_RAW), scaler_data={0: stored[_RAW]} if _RAW in stored else stored)
        return np.asarray(channel.scaling.scale(inputs), float)
