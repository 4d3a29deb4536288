"""A map over a part's surface, as a VTU file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import meshio
import numpy as np

from femfat.files import replacing
from femfat.stressmap import StressMap

FORMAT = 1
_SUFFIX = {"both": "", "positive": "_pull", "negative": "_push"}


def write_vtu(path: Path, stress_map: StressMap, arrays: Mapping[str, Any]) -> None:
    """The surface with its normals, its stress for each unit load, and the given point arrays."""
    count = len(stress_map.points)
    cells = ("triangle", stress_map.cells) if len(stress_map.cells) else ("vertex", np.arange(count)[:, None])
    data = {
        **arrays,
        "surface": stress_map.surface.astype(np.uint8),
        "normal": stress_map.normals,
        **{f"stress_{mode.load}{_SUFFIX[mode.side]}": mode.stress for mode in stress_map.modes},
    }
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(stress_map.points, [cells], point_data=data))
        # meshio writes no field data, which is where a version belongs.
        version = (
            '<FieldData><DataArray type="Int32" Name="femfat_format" NumberOfTuples="1" format="ascii">'
            f"{FORMAT}</DataArray></FieldData>"
        )
        scratch.write_bytes(scratch.read_bytes().replace(b"<Piece", f"{version}\n<Piece".encode(), 1))
