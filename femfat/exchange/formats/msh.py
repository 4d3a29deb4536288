"""Gmsh's .msh with views, in versions 2 and 4.1. meshio reads the mesh. It would take a view's last step in silence,
and its rows in the order of the file and not by their tags, so the views are read here."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import meshio
import numpy as np

from femfat.arrays import IntArray
from femfat.errors import FemfatError
from femfat.exchange.formats.others import cells_of, quietly
from femfat.exchange.results import Array, Cells, Results, Step, Wanted, damaged, rows_of, to_read
from femfat.files import read_bytes

_OPENING = re.compile(rb"\s*\$(\w+)\s*?\n")


@dataclass(frozen=True)
class _View:
    """One step of a view, or a partition's share of that."""

    name: str
    time: float
    step: int
    width: int
    count: int
    body: bytes
    on_cells: bool


def read(path: Path, wanted: Wanted) -> Results:
    sections = list(_sections(read_bytes(path)))
    named = dict(sections)
    version, coding = named.get(b"MeshFormat", b"0 0").split()[:2]
    if version not in (b"2", b"2.2", b"4.1"):
        raise FemfatError("it is not a Gmsh file of version 2.2 or 4.1. Save it as one of those.")
    is_binary, is_old = coding == b"1", version != b"4.1"
    with TemporaryDirectory() as folder, quietly():
        bare = Path(folder, "mesh.msh")
        bare.write_bytes(
            b"".join(b"$%b\n%b$End%b\n" % (k, named[k], k) for k in (b"MeshFormat", b"Nodes", b"Elements"))
        )
        mesh = meshio.gmsh.read(bare)
    cells = cells_of(mesh.cells)
    if is_old:
        tags = [_old_tags(named[name], is_binary) for name in (b"Nodes", b"Elements")]
    else:
        tags = [_node_tags(named[b"Nodes"], is_binary), _cell_tags(named[b"Elements"], is_binary, cells)]
    views = [_view(body, name != b"NodeData") for name, body in sections if name in (b"NodeData", b"ElementData")]
    steps = {view.step: Step(time=view.time) for view in sorted(views, key=lambda view: view.step)}
    for number in to_read(steps, wanted):
        own = [view for view in views if view.step == number]
        shares = {view.name: [each for each in own if each.name == view.name] for view in own}
        arrays = {name: _array(each, tags[each[0].on_cells], is_binary) for name, each in shares.items()}
        steps[number] = Step(arrays, steps[number].time)
    return Results(mesh.points, cells, steps)


def _sections(data: bytes) -> Iterator[tuple[bytes, bytes]]:
    at = 0
    while opening := _OPENING.match(data, at):
        if (end := data.find(b"$End" + opening[1], opening.end())) < 0:
            raise damaged(f"its section ${opening[1].decode()} has no end")
        yield opening[1], data[opening.end() : end]
        at = end + len(b"$End" + opening[1])
    if at and data[at:].strip():
        raise damaged("it has text outside its sections")


def _old_tags(body: bytes, is_binary: bool) -> IntArray:
    count, _, rest = body.partition(b"\n")
    if is_binary:
        return np.arange(int(count)) + 1
    return np.array([int(line.split(None, 1)[0]) for line in rest.splitlines() if line.strip()])


def _node_tags(body: bytes, is_binary: bool) -> IntArray:
    """Each block has a heading that ends in its count, then its tags, and then three coordinates for each."""
    blocks, at = [], 32 if is_binary else 4
    numbers = np.frombuffer(body, "<u8", 2) if is_binary else np.fromstring(body, sep=" ")
    for _ in range(int(numbers[0])):
        count = int.from_bytes(body[at + 12 : at + 20], "little") if is_binary else int(numbers[at + 3])
        blocks.append(np.frombuffer(body, "<u8", count, at + 20) if is_binary else numbers[at + 4 : at + 4 + count])
        at += 20 + 32 * count if is_binary else 4 + 4 * count
    return np.concatenate(blocks).astype(np.int64)


def _cell_tags(body: bytes, is_binary: bool, cells: Sequence[Cells]) -> IntArray:
    """Each block has a heading, and then a row for each cell: its tag and its nodes."""
    blocks, at = [], 32 if is_binary else 4
    numbers = np.empty(0) if is_binary else np.fromstring(body, dtype=np.int64, sep=" ")
    for each in cells:
        width = each.nodes.shape[1] + 1
        size = len(each.nodes) * width
        rows = np.frombuffer(body, "<u8", size, at + 20) if is_binary else numbers[at + 4 : at + 4 + size]
        blocks.append(rows[::width])
        at += 20 + 8 * size if is_binary else 4 + size
    return np.concatenate(blocks).astype(np.int64)


def _view(body: bytes, on_cells: bool) -> _View:
    lines = BytesIO(body)
    texts, reals, wholes = ([lines.readline().strip() for _ in range(int(lines.readline()))] for _ in range(3))
    step, width, count = map(int, wholes[:3])
    name = texts[0].decode(errors="replace").strip('"')
    return _View(name, float(reals[0]) if reals else 0.0, step + 1, width, count, lines.read(), on_cells)


def _array(shares: Sequence[_View], tags: IntArray, is_binary: bool) -> Array:
    values = np.full((len(tags), shares[0].width), np.nan)
    for view in shares:
        if is_binary:
            table = np.frombuffer(view.body, [("tag", "<i4"), ("values", "<f8", (view.width,))], view.count)
            own, found = table["tag"], table["values"]
        else:
            # Under NumPy 2, meshio 5.3 writes each number like np.float64(1.5).
            text = re.sub(rb"np\.\w+\(([^)]*)\)", rb"\1", view.body)
            numbers = np.fromstring(text, sep=" ").reshape(view.count, view.width + 1)
            own, found = numbers[:, 0], numbers[:, 1:]
        rows = rows_of(own.astype(np.int64), tags)
        if (np.isfinite(values[rows]) & (values[rows] != found)).any():
            raise FemfatError(f"it has two views named {view.name!r}. Give each a name or a step of its own.")
        values[rows] = found
    return Array(values, on_cells=shares[0].on_cells)
