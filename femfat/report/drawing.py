"""Draws damage maps with PyVista. It runs as a process of its own, because VTK takes the whole process
down where OpenGL is missing. Standard input has the list of pictures to draw, as JSON."""

import json
import sys
from typing import Any

import numpy as np
import pyvista as pv

DECADES = 6
_MARK = "#00c8ff"


def draw(vtu: str, png: str, hot_spot: int, caption: str) -> None:
    """The whole part, and beside it a closer look at the hot spot."""
    mesh = pv.read(vtu)
    damage = np.asarray(mesh["damage_per_year"])
    top = float(damage[hot_spot]) or 1.0
    limits = (top / 10**DECADES, top)
    mesh["shown"] = np.where(mesh["left_out"] > 0, np.nan, np.clip(damage, *limits))
    spot, normal = np.array(mesh.points[hot_spot]), np.array(mesh["normal"][hot_spot])
    solid = mesh.celltypes[0] != pv.CellType.VERTEX

    plotter = pv.Plotter(off_screen=True, shape=(1, 2 if solid else 1), window_size=(1400, 720), border=False)
    plotter.set_background("white")
    for view in range(2 if solid else 1):
        plotter.subplot(0, view)
        _add_map(plotter, mesh, limits, solid, with_scale=view == 0 and damage.any())
        _aim(plotter, mesh, spot, normal, close=view == 1)
        if damage.any():
            _mark(plotter, spot)
        words = [caption, "Closer, at the hot spot" if damage.any() else ""][view]
        plotter.add_text(words, position="upper_left", font_size=11, color="black")
    plotter.subplot(0, 0)
    if solid:
        plotter.add_axes(color="black")
    plotter.screenshot(png)
    plotter.close()


def _add_map(plotter: Any, mesh: Any, limits: tuple[float, float], solid: bool, with_scale: bool) -> None:
    scale = {
        "title": "damage per year (log scale)\n",
        "color": "black",
        "fmt": "%.1e",
        "n_labels": DECADES // 2 + 1,
        "position_x": 0.24,
        "position_y": 0.03,
        "width": 0.68,
        "height": 0.1,
        "title_font_size": 17,
        "label_font_size": 15,
    }
    points = (
        {} if solid else {"point_size": 60 if mesh.n_points == 1 else 18, "render_points_as_spheres": True}
    )
    plotter.add_mesh(
        mesh,
        scalars="shown",
        cmap="inferno",
        clim=limits,
        log_scale=True,
        nan_color="#b4b4b4",
        ambient=0.65,
        diffuse=0.4,
        show_scalar_bar=with_scale,
        scalar_bar_args=scale,
        **points,
    )
    if solid:
        plotter.add_mesh(mesh.extract_feature_edges(), color="#808080", line_width=1)


def _aim(plotter: Any, mesh: Any, spot: Any, normal: Any, close: bool) -> None:
    """Look at the hot spot's own side of the part, and from above, so that a bore shows its wall."""
    up = np.array([0.0, 0.0, 1.0])
    across = normal - normal[2] * up
    across = across / np.linalg.norm(across) if np.linalg.norm(across) > 1e-6 else np.array([0.0, -1.0, 0.0])
    extent = np.ptp(mesh.points, axis=0)
    flat = extent[2] <= extent[:2].min()
    toward = across + (1.6 if flat else 0.45) * up
    plotter.enable_parallel_projection()
    plotter.view_vector(toward, viewup=up)
    if close:
        plotter.camera.focal_point, plotter.camera.position = spot, spot + 2 * mesh.length * toward
        plotter.camera.parallel_scale = 1.3 * np.hypot(spot[0], spot[1]) or mesh.length / 5
        plotter.reset_camera_clipping_range()
    else:
        plotter.camera.zoom(0.95)


def _mark(plotter: Any, spot: Any) -> None:
    """A ring, so that the colour at the hot spot itself stays in sight."""
    toward = -np.array(plotter.camera.direction)
    radius = plotter.camera.parallel_scale * 0.045
    front = spot + toward * 4 * radius
    plotter.add_mesh(
        pv.Disc(front, 0.7 * radius, radius, toward, c_res=48),
        color=_MARK,
        lighting=False,
        reset_camera=False,
    )
    plotter.reset_camera_clipping_range()


if __name__ == "__main__":
    for job in json.load(sys.stdin):
        draw(**job)
