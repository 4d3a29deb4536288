"""Columns in which a historian says whether to trust a value."""

import re
from collections.abc import Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from femfat.arrays import BoolArray
from femfat.records.cells import trimmed

_QUALITY = re.compile(
    r"(?i)(?:(.*?)[ _.]?(?:quality|qualit[äé]t?|kvalitet|validity|status ?code|status)"
    r"|(?:is[ _]?)?(?:good|valid|questionable))(?: \(column \d+\))?"
)
_BAD = r"^bad|^b$|fail|timeout|error|invalid|not connected|no data|out of serv|schlecht|ungültig|ugyldig|dårlig|mauvais"
_GOOD = r"^(?:good|gut$|god$|bon(?:ne)?$|g$|ok$|valid$|gültig$|normal$|192$|0xc0$|$)"
_YES, _NO = r"^(?:true|yes|wahr)$", r"^(?:false|no|falsch)$"


def is_quality(name: str) -> bool:
    return bool(_QUALITY.fullmatch(name))


def quality_of(channel: str, names: Sequence[str], qualities: Sequence[str]) -> str | None:
    """Among a table's columns: one that is named after the channel, the only one, or else the one right after it."""
    owners = {each: match[1] for each in qualities if (match := _QUALITY.fullmatch(each))}
    following = names[names.index(channel) + 1 :][:1]
    named = (
        each
        for each, owner in owners.items()
        if owner and channel.startswith(owner) and owner not in set(names) - {channel}
    )
    plain = [each for each, owner in owners.items() if not owner]
    return next(named, None) or next((each for each in plain if len(plain) == 1 or each in following), None)


def judged(name: str, column: Any) -> tuple[BoolArray, int | None]:
    """Which values it calls bad, and the first row where it says what is neither good nor bad.

    A status may be the machine's, so that an error there need say nothing of the value."""
    text = trimmed(column)
    own = pc.unique(text)
    words = [word.lower() for word in own.to_pylist()]
    good, bad = (_NO, _YES) if "questionable" in name.lower() else (_YES, _NO)
    good, bad = f"{_GOOD}|{good}", f"{_BAD}|{bad}"
    if re.search(r"(?i)status(?! ?code)", name):
        good, bad = f"^(?!.*(?:{_BAD}|uncertain))", "^bad"
    is_bad = [bool(re.search(bad, word)) for word in words]
    is_unknown = [not (each or re.search(good, word)) for word, each in zip(words, is_bad, strict=True)]
    bad_rows, unknown = (pc.is_in(text, own.filter(pa.array(each, pa.bool_()))) for each in (is_bad, is_unknown))
    return bad_rows.to_numpy(zero_copy_only=False), pc.index(unknown, True).as_py() if any(is_unknown) else None
