"""A body of revolution as a STEP file."""

import math
import re
from pathlib import Path
from tempfile import TemporaryDirectory

from femfat.fem.kernel import DRAWN_SIZE, STEP_UNIT, Board, hushed, session
from femfat.fem.outline import Loop


def step_of(meridian: Loop, name: str, description: str) -> str:
    """In mm, about the z axis, with its arcs and ellipses exact. The two texts are femfat's own, in ASCII."""
    with session() as gmsh, TemporaryDirectory(prefix="femfat") as folder:
        board, file = Board(gmsh, DRAWN_SIZE), Path(folder, "body.step")
        section = [(2, board.surface(board.curves(meridian, "xz")))]
        board.occ.revolve(section, 0, 0, 0, 0, 0, 1, 2 * math.pi)
        board.occ.remove(section, recursive=True)
        board.occ.remove(board.occ.getEntities(0))  # the centres of the arcs
        board.occ.synchronize()
        gmsh.option.setString(STEP_UNIT, "MM")
        with hushed():
            gmsh.write(str(file))
        text = file.read_text(encoding="latin-1")
    text = re.sub(r"FILE_DESCRIPTION\(\(.*?\),", f"FILE_DESCRIPTION(('{description}'),", text, count=1, flags=re.DOTALL)
    return re.sub(r"= PRODUCT\('[^']*',\s*'[^']*',\s*''", f"= PRODUCT('{name}','{name}','{description}'", text)
