"""What parts and maps share: showing themselves. Each method is one call upward, which loads nothing until then."""

from typing import Any


class Shown:
    def to_pyvista(self) -> Any:
        """The surface as a PyVista mesh, with the arrays of its VTU file. A part is solved first."""
        from femfat.report.showing import mesh_of

        return mesh_of(self)

    def plot(self, **options: Any) -> Any:
        """Open it in PyVista. A part or a stress map takes ``loads``, like {"bending": "8 kNm"}. Other options, such
        as ``screenshot``, are those of Plotter.show."""
        from femfat.report.showing import plot

        return plot(self, **options)

    def _repr_html_(self) -> str | None:
        from femfat.report.notebook import html_of

        return html_of(self)
