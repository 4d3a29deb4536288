"""Small studies of a plant that need no mesh, for tests to vary."""

import numpy as np

import femfat
from tests.studies import changed

POINT = '[[part]]\nname = "spot"\nkind = "point"\nloads.sxx = { channel = "s" }\n'
SN = '[[assessment]]\nname = "sn"\nmethod = "stress-life"\ncurve = { range = 210, cycles = 2e6, slope = 5 }\n'


def table(**columns):
    """Each column is its unit and its values."""
    head = ",".join(f"{name} [{unit}]" for name, (unit, _) in columns.items())
    rows = np.column_stack(np.broadcast_arrays(*(values for _, values in columns.values())))
    return "\n".join([head, *(",".join(f"{value:.12g}" for value in row) for row in rows)]) + "\n"


def run(write, text, *changes, out=None):
    return femfat.run(write("study.toml", changed(text, *changes)), out).to_dict()


def codes(result):
    return {warning["code"] for warning in result["warnings"]}


def first(result):
    return result["parts"][0]["assessments"][0]


def yearly(result):
    return {event["name"]: event["damage_per_year"] for event in first(result)["events"]}


def miner(ranges, counts=1):
    return float(np.sum(counts * (np.asarray(ranges) / 210) ** 5) / 2e6)
