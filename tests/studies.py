"""A small study that needs no mesh, for tests to vary."""

# One cycle from 0 to 504 kN in 4 s: 3 × 504 kN / 7200 mm² = 210 MPa.
RECORD = "time [s],F [kN],p\n0,0,1\n1,252,1\n2,504,1\n3,252,1\n"
STUDY = """
title = "A link"

[[part]]
name = "link"
kind = "lug"
width = 240
hole = 120
thickness = 60
stress = "handbook"
handbook_kt = { pull = 3 }
loads.axial = { channel = "F" }

[[event]]
name = "run"
record = "record.csv"
per_year = 1000

[[assessment]]
name = "sn"
method = "stress-life"
curve = { range = "210 MPa", cycles = 2e6, slope = 5 }
"""


def changed(text, *changes):
    """With each (old, new) pair of texts swapped."""
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    return text


def study(write, *changes, record=RECORD, more=""):
    """The study's file, with those changes."""
    write("record.csv", record)
    return write("study.toml", changed(STUDY, *changes) + more)
