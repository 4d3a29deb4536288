"""Changed studies, as the tasks of a batch. A shape that several of them share is solved once, and handed to each."""

import platform
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from femfat import fingerprint
from femfat.batch.process import Failure
from femfat.batch.running import Batch, Task
from femfat.errors import FemfatError, WorkFailed, at
from femfat.fem.model import Solved
from femfat.files import read_bytes
from femfat.parts.part import Part, Setting
from femfat.progress import silent
from femfat.study import cache
from femfat.study.evaluation import Extent, evaluate
from femfat.study.factors import solve_with_kt
from femfat.study.preparation import prepare
from femfat.study.provenance import Input
from femfat.study.studyfile import Study, study_of
from femfat.study.varying.rows import Row, kept_of
from femfat.study.varying.template import Address, Template
from femfat.study.varying.values import value_of

Digests = Mapping[Path, str | None]


@dataclass(frozen=True)
class Scope:
    """What is worked out. With no names, all parts or all assessments are."""

    extent: Extent = Extent.PARTS
    parts: Sequence[str] = ()
    assessments: Sequence[str] = ()

    def of(self, study: Study) -> Study:
        assessments = [each for each in study.assessments if each.name in (self.assessments or [each.name])]
        assessed = [name for each in assessments for name in each.parts if name in (self.parts or [name])]
        if not assessed:
            raise FemfatError(f"{self.assessments[0]!r} does not run on {self.parts[0]!r}. Name another --assessment.")
        return replace(study, parts=[part for part in study.parts if part.name in assessed], assessments=assessments)


@dataclass(frozen=True)
class Variant:
    """The ``study`` that its ``keys`` make, or why they make none. ``values`` are those that its row shows."""

    values: dict[str, Any]
    study: Study | Failure
    keys: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, template: Template, addresses: Mapping[str, Address], texts: Mapping[str, str]) -> "Variant":
        try:
            keys = template.changed((addresses[key], text) for key, text in texts.items())
            return cls.read({key: value_of(text) for key, text in texts.items()}, keys, template.path)
        except FemfatError as error:
            return cls(dict(texts), Failure.of(error))

    @classmethod
    def read(cls, values: dict[str, Any], keys: Mapping[str, Any], path: Path) -> "Variant":
        try:
            return cls(values, study_of(keys, path), keys)
        except FemfatError as error:
            return cls(values, Failure.of(error))


@dataclass(frozen=True)
class _Plan:
    """``shapes`` has each part's solve, by the part's name."""

    key: str
    keys: Mapping[str, Any]
    inputs: list[Input]
    digests: Digests
    shapes: dict[str, Task] = field(default_factory=dict)


def run_variants(path: Path, variants: Sequence[Variant], scope: Scope, batch: Batch, doing: str) -> list[Row]:
    """``path`` is the study's, in full."""
    plans = [_plan(each, scope) for each in variants]
    todo = [each for each in plans if isinstance(each, _Plan) and not batch.has(each.key)]
    uses = Counter(shape.key for each in todo for shape in each.shapes.values())

    def task(plan: _Plan) -> Task:
        shared = {name: shape for name, shape in plan.shapes.items() if uses[shape.key] > 1}
        work = partial(_run, path, plan.keys, scope, plan.digests, list(shared))
        return Task(plan.key, work, {f"part {name!r}": shape for name, shape in shared.items()})

    found, rows = batch.run([task(each) if isinstance(each, _Plan) else each for each in plans], doing), []
    for variant, plan, kept in zip(variants, plans, found, strict=True):
        if isinstance(kept, Failure):
            kept = replace(kept, message=kept.message.removeprefix(f"{path}: "))
        rows.append(Row.of(variant.values, kept, plan.inputs if isinstance(plan, _Plan) else []))
    return rows


def files_of(path: Path, variants: Sequence[Variant]) -> list[Path]:
    """All that those which can be read would read."""
    found = {path: None}
    for study in (each.study for each in variants if isinstance(each.study, Study)):
        with suppress(FemfatError):  # its row will say why
            found |= dict.fromkeys(study.files())
    return list(found)


def _plan(variant: Variant, scope: Scope) -> _Plan | Failure:
    if isinstance(study := variant.study, Failure):
        return study
    try:
        digests = digests_of(study.files())
        inputs = [Input.of(file, study.path.parent) for file in digests]
        plan = _Plan(fingerprint.of_values(variant.keys, scope, inputs), variant.keys, inputs, digests)
        for part in (each for each in scope.of(study).parts if each.shape.is_meshed and not each.by_handbook):
            with at(f"part {part.name!r}"):
                work = partial(_solve, part.shape, part.setting, digests_of(part.shape.files()))
                plan.shapes[part.name] = Task(cache.key_for(part.shape, part.setting), work)
    except FemfatError as error:
        return Failure.of(error)
    return plan


def digests_of(files: Sequence[Path]) -> Digests:
    found = {file.absolute(): fingerprint.of_file(file) for file in files}
    for file in (file for file, digest in found.items() if digest is None):
        if not file.exists() or file.is_file() or file.is_dir():
            read_bytes(file, 0)
        raise FemfatError(f"{file} is no plain file, and each case must read it. Save it as one.")
    return found


@contextmanager
def unchanged(digests: Digests) -> Iterator[None]:
    """A result is kept under the digests that the command saw, so the work must see the same from start to end."""

    def check() -> None:
        for file, digest in digests.items():
            if (own := fingerprint.of_file(file)) != digest:
                cause = "has other contents in" if own else "cannot read"
                raise WorkFailed(
                    f"the worker on {platform.node()} {cause} {file}. Each worker needs the same files under the same "
                    "paths, and none may change during the run."
                )

    check()
    try:
        yield
    finally:
        check()


def _solve(part: Part, setting: Setting, digests: Digests) -> Solved:
    with unchanged(digests):
        return solve_with_kt(part, setting, silent)[0]


def _run(
    path: Path, keys: Mapping[str, Any], scope: Scope, digests: Digests, names: list[str], *solutions: Solved
) -> dict[str, Any]:
    solved = dict(zip(names, solutions, strict=True))
    with unchanged(digests):
        prepared = prepare(study_of(keys, path), silent)
        study = scope.of(prepared.study)
        study = replace(study, parts=[replace(part, solved=solved.get(part.name)) for part in study.parts])
        return kept_of(evaluate(replace(prepared, study=study), silent, scope.extent))
