"""A map over a part's surface, as a VTU file.

Each mode is a point array. The field ``femfat_modes`` holds JSON as bytes, which says what the modes are and gives
the map's basis. The fields ``femfat_below_*`` hold the arrays of ``Below``, flattened. Format 3 had no singular points.
Format 2 had neither basis nor depth. Format 1 had only the arrays' names, and only the loads of lugs, shafts and
points.
"""

import json
import zlib
from base64 import b64encode
from collections.abc import Mapping
from contextlib import redirect_stderr
from io import StringIO
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from femfat.errors import FemfatError, at
from femfat.files import read_bytes, replacing
from femfat.stressmap import Below, Mode, StressMap

FORMAT = 4
_BELOW = {"points": "Int64", "depths": "Float64", "stress": "Float64"}
_BLOCK = 2**20
_SUFFIX = {"both": "", "positive": "_pull", "negative": "_push", "rest": "_rest"}
_FORMAT_1_KINDS = {"axial": "force"} | dict.fromkeys(("torsion", "bending", "bending_cross"), "moment")
_FORMAT_1_KINDS |= dict.fromkeys(("sxx", "syy", "sxy"), "stress")


def save_map(path: Path, stress_map: StressMap) -> None:
    try:
        write_vtu(path, stress_map, {})
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise FemfatError(
            f"{path}: cannot be written: {cause}. Name a file in a folder that you may write to."
        ) from None


def point_arrays(stress_map: StressMap, arrays: Mapping[str, Any]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The given ones and the map's own, by name; and what each mode is."""
    data = {**arrays, "surface": stress_map.surface.astype(np.uint8), "normal": stress_map.normals}
    modes = []
    for mode in stress_map.modes:
        name = _array_name(mode)
        while name in data:
            name += "_"
        data[name] = mode.stress
        keys = {"load": mode.load, "kind": mode.kind, "side": mode.side, "cross": mode.cross}
        modes.append({"array": name, **keys, "angle": float(mode.angle), "level": mode.level and float(mode.level)})
    return data, modes


def write_vtu(path: Path, stress_map: StressMap, arrays: Mapping[str, Any], notes: Mapping[str, Any] = {}) -> None:
    """The surface with its normals and modes, the given point arrays, and any ``notes`` that JSON can hold."""
    count = len(stress_map.points)
    cells = ("triangle", stress_map.cells) if len(stress_map.cells) else ("vertex", np.arange(count)[:, None])
    data, modes = point_arrays(stress_map, arrays)
    text = json.dumps({"modes": modes, "basis": stress_map.basis, "notes": dict(notes)}).encode()
    # meshio writes no field data, which is where these belong.
    fields = "".join(
        f'<DataArray type="{kind}" Name="{name}" NumberOfTuples="{len(values)}" format="ascii">'
        f"{' '.join(map(str, values))}</DataArray>"
        for name, kind, values in (("femfat_format", "Int32", [FORMAT]), ("femfat_modes", "UInt8", text))
    )
    if stress_map.below:
        fields += "".join(
            _binary_field(f"femfat_below_{name}", kind, getattr(stress_map.below, name))
            for name, kind in _BELOW.items()
        )
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(stress_map.points, [cells], point_data=data))
        scratch.write_bytes(
            scratch.read_bytes().replace(b"<Piece", f"<FieldData>{fields}</FieldData>\n<Piece".encode(), 1)
        )


def _binary_field(name: str, kind: str, values: np.ndarray) -> str:
    """As meshio writes the point arrays: the sizes of the blocks, and then the blocks, each through zlib."""
    content = values.tobytes()
    blocks = [zlib.compress(content[start : start + _BLOCK], 1) for start in range(0, len(content), _BLOCK)]
    sizes = np.array([len(blocks), _BLOCK, len(content) % _BLOCK, *map(len, blocks)], dtype=np.uint32)
    text = (b64encode(sizes.tobytes()) + b64encode(b"".join(blocks))).decode()
    return f'<DataArray type="{kind}" Name="{name}" NumberOfTuples="{values.size}" format="binary">{text}</DataArray>'


def _array_name(mode: Mode) -> str:
    """For people who open the file. meshio does not escape a name, so it is kept plain."""
    load = "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in mode.load)
    level = f"_{mode.level / 1e3:.4g}kN" if mode.level else ""
    return f"stress_{load}{_SUFFIX.get(mode.side, f'_{mode.angle:g}deg')}{level}"


def read_vtu(path: Path) -> tuple[StressMap, dict[str, Any]]:
    """The map in a file that femfat wrote, and its notes."""
    content = read_bytes(path)
    with at(path):
        if b'Name="femfat_format"' not in content:
            raise FemfatError("this is not a stress map of femfat's. Name a file that StressMap.save or a run wrote.")
        try:
            with redirect_stderr(StringIO()):
                mesh = meshio.vtu.read(path)
            version = int(mesh.field_data["femfat_format"].item())
            if version > FORMAT:
                raise FemfatError(f"it is in format {version}, and this femfat reads up to {FORMAT}. Upgrade femfat.")
            arrays = mesh.point_data
            told = (
                _format_1(arrays)
                if version == 1
                else json.loads(bytes(mesh.field_data["femfat_modes"].astype(np.uint8)))
            )
            modes = [Mode(stress=arrays[each.pop("array")], **each) for each in told["modes"]]
            cells = mesh.cells_dict.get("triangle", np.empty((0, 3))).astype(np.int64)
            surface, below = arrays["surface"].astype(np.int64), _below(mesh.field_data, len(modes))
            basis = told.get("basis", "given")
            return StressMap(mesh.points, arrays["normal"], modes, cells, surface, below, basis), told["notes"]
        except FemfatError:
            raise
        except Exception:  # meshio lets through whatever XML, base64, zlib or numpy raise
            raise FemfatError("the file is damaged or cut short. Save the map again.") from None


def _below(fields: Mapping[str, Any], modes: int) -> Below | None:
    if not any(name.startswith("femfat_below") for name in fields):
        return None
    points, depths, stress = (fields[f"femfat_below_{name}"] for name in _BELOW)
    return Below(points, depths.reshape(len(points), -1), stress.reshape(modes, len(points), -1, 6))


def _format_1(arrays: Mapping[str, Any]) -> dict[str, Any]:
    known = {
        f"stress_{load}{suffix}": {"load": load, "kind": kind, "side": side}
        for load, kind in _FORMAT_1_KINDS.items()
        for side, suffix in _SUFFIX.items()
    }
    return {"modes": [{"array": name, **known[name]} for name in arrays if name.startswith("stress_")], "notes": {}}
