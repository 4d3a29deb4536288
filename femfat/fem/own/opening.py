"""The table of files that a shape may come from."""

from femfat.fem.own.cad import Drawing
from femfat.fem.own.meshed import Meshed
from femfat.fem.own.model import MESH_FILES, Source, check_suffix
from femfat.fem.own.shape import Shape


def open_shape(source: Source) -> Shape:
    check_suffix(source.file)
    return Meshed(source) if source.file.suffix.lower() in MESH_FILES else Drawing(source)
