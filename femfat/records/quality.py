"""Columns in which a historian says whether to trust a value."""

import re
from collections.abc import Sequence
from typing import Any

import pyarrow.compute as pc

from femfat.arrays import BoolArray
from femfat.records.cells import trimmed

_QUALITY = re.compile(
    r"(?i)(.*?)[ _.]?(quality|qualit[äé]t?|kvalitet|validity|status ?code|status)(?: \(column \d+\))?"
)
_BAD = r"^bad|fail|timeout|error|invalid|not connected|no data|out of serv|schlecht|ungültig|ugyldig"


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


def bad_among(name: str, column: Any) -> BoolArray:
    """A status may be the machine's, so that an error there says nothing of the value."""
    words = "^bad" if re.search(r"(?i)status(?! ?code)", name) else _BAD
    return pc.match_substring_regex(trimmed(column), words, ignore_case=True).to_numpy(zero_copy_only=False)
