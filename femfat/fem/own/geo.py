"""A .geo file as a program that is safe to run.

gmsh never sees the user's own files. It gets one text, with the comments gone and the included files in place, and
copies of the shapes that the text reads. So what was checked is what runs, and the option file that gmsh would look
for beside each file is not found.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from femfat.errors import FemfatError, at, choose_from
from femfat.files import beside, decode, read_bytes

_REFUSED = {
    "runs another program": "System SystemCall NonBlockingSystemCall OnelabRun ExternalProcess CommandLine Solver",
    "writes files": r"Save Print CreateDir DeleteFile RenameFile Plugin AdaptMesh (?!Current)[A-Za-z]+FileName",
    "can spell a command that cannot be checked": "StringToName S2N",
    "would stop femfat, or wait for an answer": "Exit Sleep GetValue GetStringValue NewModel",
}
_READING = "Include Merge MergeWithBoundingBox ShapeFromFile ListFromFile"
_SHAPES = (".step", ".stp", ".brep", ".iges", ".igs")
_MOST_LINES = 200_000

_TEXT = r""""[^"]*"|'[^']*'"""
_COMMENT = re.compile(rf"({_TEXT})|//[^\n]*|/\*.*?\*/", re.DOTALL)
_READ = re.compile(rf"(?:Include|Merge)\s*(?P<whole>{_TEXT})\s*;|\w+FromFile\s*[(\[]\s*(?P<part>{_TEXT})\s*[)\]]")
#: femfat makes its own mesh, and prints for itself.
_MESHING = (
    r"Transfinite TransfQuadTri Recombine Layers ScaleLastLayer Quad[tT]ri\w+ Periodic Compound\s+(?:Curve|Surface)"
)
_IDLE = re.compile(
    r"\b(?:(?:Mesh|General)\s*\.\s*\w+\s*(?:[-+*/]?=|\+\+|--)[^;]*|Mesh\s+\d\s*|(?:Refine|Recombine)Mesh\s*"
    rf"|(?:{'|'.join(_MESHING.split())})\b[^;]*);"
)
_SET = re.compile(r"(?<![\w.])([A-Za-z_]\w*)\s*=(?!=)")


def _any_of(words: str) -> re.Pattern[str]:
    """After a digit too: where gmsh skips a branch, it can start again in the middle of a name."""
    return re.compile(rf"(?<![A-Za-z_])(?:{'|'.join(words.split())})(?![A-Za-z0-9_])")


@dataclass
class Program:
    """``places`` has the file and the line that each of the ``lines`` came from. ``copies`` has the files that they
    read, by the names that they now use."""

    lines: list[str] = field(default_factory=list)
    places: list[str] = field(default_factory=list)
    copies: dict[str, Path] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)

    def text(self, parameters: Mapping[str, float]) -> str:
        """With the parameters set, and its lines where they were.

        A value given beforehand holds against DefineConstant, and takes the place of the first plain assignment.
        """
        # A Warning takes the same words as Printf, and cannot be sent to a file however the text is put together.
        text = _any_of("Printf").sub("Warning", "\n".join(self.lines) + "\n")
        for name, value in parameters.items():
            bare = _blanked(text)
            first = next((each for each in _SET.finditer(bare) if each[1] == name), None)
            if first is None:
                names = dict.fromkeys(_SET.findall(bare))
                remedy = choose_from(name, names) if names else f"Give it a line like {name} = 10;"
                raise FemfatError(f"parameters: the file sets no {name!r}. {remedy}")
            before = bare[: first.start()]
            if before.count("[") == before.count("]") and (end := bare.find(";", first.end())) > 0:
                text = f"{text[: first.end()]}{value!r}{_breaks(text[first.end() : end])}{text[end:]}"
        return "".join(f"{name} = {value!r}; " for name, value in parameters.items()) + text


def read_program(path: Path) -> Program:
    program = Program()
    _add(program, path, ())
    return program


def _add(program: Program, path: Path, within: tuple[Path, ...]) -> None:
    data = read_bytes(path)
    with at(path):
        text = _COMMENT.sub(lambda each: each[1] or f" {_breaks(each[0])}", decode(data).replace("\u00a0", " "))
    program.files.append(path)
    for position, command, cause in _refusals(text):
        raise FemfatError(f"{_place(path, text, position)}: {command} {cause}, so the file is not run. Take it out.")
    if odd := re.search(r"[^\t\n\f -~]", _blanked(text)):
        raise FemfatError(
            f"{_place(path, text, odd.start())}: gmsh takes no {odd[0]!r} outside straight quotes. Use plain letters."
        )
    spans = [each.span() for each in _IDLE.finditer(_blanked(text))]
    for start, end in spans:
        text = text[:start] + re.sub(r"[^\n]", " ", text[start:end]) + text[end:]

    line, done = [""], 0

    def copy(stop: int) -> None:
        first, *others = text[done:stop].split("\n")
        line[0] += first
        for number, each in enumerate(others, start=text.count("\n", 0, done) + 1):
            program.lines.append(line[0])
            program.places.append(f"{path}, line {number}")
            line[0] = each

    def end_line(position: int) -> None:
        program.lines.append(line[0])
        program.places.append(_place(path, text, position))
        line[0] = ""

    for word in _any_of(_READING).finditer(text):
        if word.start() < done:
            continue
        copy(word.start())
        with at(_place(path, text, word.start())):
            if not (read := _READ.match(text, word.start())):
                raise FemfatError(f'{word[0]} has no plain file name, so it cannot be checked. Give one, like "a.geo".')
            name = read["whole"] or read["part"]
            file, done = beside(path, name[1:-1]), read.end()
            if word[0] in ("Include", "Merge") and file.suffix.lower() not in _SHAPES:
                if word[0] == "Merge" and file.suffix.lower() != ".geo":
                    raise FemfatError(f"Merge of {file.name} is refused. Merge a .geo, STEP, BREP or IGES file.")
                if file.resolve() in (*within, path.resolve()) or len(program.lines) > _MOST_LINES:
                    raise FemfatError(f"{file.name} is included without end. Take that Include out.")
                end_line(word.start())
                _add(program, file, (*within, path.resolve()))
            else:
                read_bytes(file, 1)
                suffix = file.suffix.lower() if file.suffix.lower() in _SHAPES else ".txt"
                program.copies[copied := f"read{len(program.copies)}{suffix}"] = file
                program.files.append(file)
                line[0] += read[0].replace(name, f'"{copied}"').replace("\n", " ")
    copy(len(text))
    end_line(len(text))


def _refusals(text: str) -> Iterator[tuple[int, str, str]]:
    """Texts in quotes are searched too. Where gmsh skips a branch it can lose count of the quotes, and run them."""
    for cause, words in _REFUSED.items():
        for word in _any_of(words).finditer(text):
            yield word.start(), word[0], cause
    for printed in re.finditer(r"\bPrintf\b[^;]*[)\]]\s*>", _blanked(text)):
        yield printed.start(), "Printf with >", "writes files"


def _blanked(text: str) -> str:
    """With spaces between the quotes."""
    return re.sub(_TEXT, lambda each: f'"{" " * (len(each[0]) - 2)}"', text)


def _breaks(text: str) -> str:
    return "\n" * text.count("\n")


def _place(path: Path, text: str, position: int) -> str:
    return f"{path}, line {text.count(chr(10), 0, position) + 1}"
