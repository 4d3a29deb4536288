"""What a pass over a record has to tell."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from femfat.errors import Notice
from femfat.records.survey import Survey
from femfat.units import with_unit

#: Of a record's many files, so many tell of one kind of fault each for itself.
_FILES_TOLD = 5


@dataclass
class Log:
    """It is whole once the chunks are used up. ``done`` says what was done to the samples, and ``mended`` has the
    codes and channels of the faults that there is no cause to warn of."""

    surveys: list[tuple[Path, Survey]] = field(default_factory=list)
    found: list[tuple[Path | None, Notice]] = field(default_factory=list)
    done: list[str] = field(default_factory=list)
    mended: set[tuple[str, str | None]] = field(default_factory=set)
    units: dict[str, str | None] = field(default_factory=dict)
    samples: int = 0
    seconds: float = 0.0

    def warn(self, code: str, message: str) -> None:
        self.found.append((None, Notice(code, message)))

    def size(self, channel: str, value: float) -> str:
        return with_unit(value, self.units.get(channel))

    @property
    def why_not(self) -> str:
        """Why there is no duration."""
        timed = any(not survey.why_not for _, survey in self.surveys)
        # A file of one sample has no step of its own, and so adds none.
        counted = [each for each in self.surveys if each[1].samples > (timed and each[1].clock.is_known)]
        return next((f"{path}, but {survey.why_not}" for path, survey in counted if survey.why_not), "")

    @property
    def duration_s(self) -> float | None:
        return None if self.why_not else float(f"{self.seconds:.12g}") or None

    @property
    def warnings(self) -> list[Notice]:
        told, files, untold = [], dict[str, set[Path]](), Counter[str]()
        for path, notice in dict.fromkeys(self.found):
            if path is None:
                told.append(notice)
            elif path in (known := files.setdefault(notice.code, set())) or len(known) < _FILES_TOLD:
                known.add(path)
                told.append(notice.at(path.name))
            else:
                untold[notice.code] += 1
        more = "further files have {} more warnings of the kind {!r}. femfat inspect shows each file's."
        return [*told, *(Notice(code, more.format(count, code)) for code, count in untold.items())]
