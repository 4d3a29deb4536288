"""Short ways to read a whole record, and to write one."""

from dataclasses import dataclass

import numpy as np

from femfat.progress import silent
from femfat.records.inspection import inspect_record
from femfat.records.keys import Conditioning, Reading
from femfat.records.log import Log
from femfat.records.record import Record
from femfat.spec import share_keys


@dataclass
class Whole:
    values: dict
    seconds: np.ndarray
    units: dict
    log: Log

    @property
    def lists(self):
        return {name: each.tolist() for name, each in self.values.items()}

    @property
    def duration(self):
        return self.log.duration_s

    @property
    def codes(self):
        return {notice.code for notice in self.log.warnings}

    def warning(self, code):
        return next(notice.message for notice in self.log.warnings if notice.code == code)


def opened(paths, **keys):
    return Record.open(paths if isinstance(paths, list) else [paths], *share_keys(keys, Reading, Conditioning))


def read(paths, *channels, **keys):
    record, log = paths if isinstance(paths, Record) else opened(paths, **keys), Log()
    names = [record.name_of(name) for name in channels] or list(record.channels)
    chunks = list(record.read(names, log))
    values = {name: np.concatenate([chunk.values[name] for chunk in chunks]) for name in names}
    return Whole(values, np.concatenate([chunk.seconds for chunk in chunks]), record.channels, log)


def look(path, **keys):
    """What inspect --json prints."""
    record = opened(path, **keys)
    return inspect_record(record, list(record.channels), 0, silent).to_dict()


def table(seconds, **channels):
    """CSV of channels in kN."""
    rows = zip(*(np.asarray(each).tolist() for each in (seconds, *channels.values())), strict=True)
    return "\n".join(
        [",".join(["t [s]", *(f"{name} [kN]" for name in channels)]), *(",".join(map(str, row)) for row in rows)]
    )
