"""Makes the meshes in this folder from the part files in geometries/:  python meshes/make.py

They are small, fixed meshes of parts with known answers. A test solves them without gmsh, which tells a
change in the solver from a change in the mesher.
"""

from itertools import islice
from pathlib import Path

from femfat.fem.refinement import refinements
from femfat.study.parts import read_lone_part
from femfat.study.tomlfile import read_toml

HERE = Path(__file__).parent

for file in sorted((HERE.parent / "geometries").glob("*.toml")):
    part, material = read_lone_part(read_toml(file))
    peaks = {name: case.peak for name, case in part.cases().items()}
    (second,) = islice(refinements(part.model(material.poisson), peaks), 1, 2)
    second.mesh.write(HERE / f"{file.stem}.msh")
    print(f"{file.stem}.msh: {len(second.mesh.nodes)} nodes")
