"""The JSON Schema of a study file. It is made from the classes that read one, so it has every key.

It knows the names of keys, the choices and the shapes of values. Units, sizes and what must go together are for
``femfat check``: the schema never refuses what femfat takes.
"""

from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator, PlainValidator

from femfat import plugins
from femfat.distribution import Written
from femfat.fatigue.methods import METHODS, method_named
from femfat.hydro.linkages import LINKAGES
from femfat.materials.curve import Curve
from femfat.materials.curves import CURVES
from femfat.materials.library import LIBRARY
from femfat.materials.material import Material
from femfat.spec import Spec, listed
from femfat.study.event_kinds import EVENT_KINDS
from femfat.study.gauge_keys import StudyGauge
from femfat.study.kinds import KINDS, family_of
from femfat.study.loads import ChannelTerm
from femfat.study.parts import Use
from femfat.study.plant.mechanisms import Drive
from femfat.study.studyfile import Choice, StudyFile
from femfat.study.tomlfile import FORMAT

Schema = dict[str, Any]
_TEXT = {"type": "string"}
_PLAIN = {"type": ["string", "number", "boolean"]}


def _defined(name: str) -> Schema:
    return {"$ref": f"#/definitions/{name}"}


def _any_of(*forms: Schema) -> Schema:
    return {"anyOf": list(forms)} if len(forms) > 1 else forms[0]


def _one_or_more(form: Schema) -> Schema:
    return _any_of(form, {"type": "array", "items": form})


def _by_name(form: Schema) -> Schema:
    return {"type": "object", "additionalProperties": form}


def _only_checked(rules: Schema) -> Schema:
    """Of a table. Taplo offers no key from here, and none at all beside a bare allOf."""
    return {"if": {"type": "object"}, "then": rules}


def _form(held: Any) -> Schema:
    """Of a value as it is written. pydantic's own schema is of what a validator has made of it."""
    origin, inner = get_origin(held), [each for each in get_args(held) if each not in (type(None), ...)]
    if origin is Annotated:
        readers = [each.func for each in inner[1:] if isinstance(each, BeforeValidator | PlainValidator)]
        return _as_read(_form(inner[0]), readers[-1]) if readers else _form(inner[0])
    if origin in (Union, UnionType):
        return _any_of(*map(_form, inner))
    if origin is Literal:
        return {"enum": inner}
    if origin in (list, tuple):
        return {"type": "array", "items": _form(inner[0])}
    if origin is dict:
        return _by_name(_form(inner[1]))
    if isinstance(held, type) and issubclass(held, Spec):
        return _defined("curve") if held is Curve else _table(held)
    if held in (float, int) or is_dataclass(held):
        return _defined("value")
    return {str: _TEXT, Path: _TEXT, bool: {"type": "boolean"}}.get(held, {})


def _as_read(form: Schema, reader: object) -> Schema:
    """A validator may take a short form: one entry for a list, or a plain value for a table."""
    if reader is listed:
        return _one_or_more(form["items"])
    if form in (_defined("value"), _defined("curve")):
        return form
    if "items" in form:
        return _any_of(form, form["items"], _PLAIN)
    has_keys = any(each.get("type") == "object" for each in form.get("anyOf", [form]))
    return _any_of(form, _PLAIN if has_keys else {})


def _table(*tables: type[Spec], **more: Schema) -> Schema:
    """With the keys of them all. A default number is in the units inside, and would mislead."""
    fields = {field.alias or name: field for table in tables for name, field in table.model_fields.items()}
    keys = {
        key: _form(field.rebuild_annotation()) | ({"default": field.default} if isinstance(field.default, str) else {})
        for key, field in fields.items()
    }
    needed = [key for key, field in fields.items() if field.is_required()]
    about = {"description": " ".join(doc.replace("``", "`").split())} if (doc := tables[-1].__doc__) else {}
    return {"type": "object", **about, "properties": keys | more, "required": needed, "additionalProperties": False}


def _kinds(key: str, tables: Mapping[str, Schema], implied: Sequence[str] | None = ()) -> Schema:
    """One of several tables, which its ``key`` tells apart. With no such key, it is one of those ``implied``, and with
    None for those, a part of any kind that has that key in its file.

    Editors complete from the keys of all kinds, and check against those of the one that is named."""
    forms: dict[str, list[Schema]] = {}
    rules = []
    for name, table in tables.items():
        for each, form in table["properties"].items():
            forms[each] = [*forms.get(each, []), *[form] * (form not in forms.get(each, []))]
        is_named = {"properties": {key: {"const": name}}, "required": [key]}
        rules.append({"if": is_named, "then": table | {"properties": table["properties"] | {key: _TEXT}}})
    unnamed = {"required": ["file"]} if implied is None else {"required": [key]}
    rules.append({"if": {"required": [key]}, "else": _any_of(*(tables[x] for x in implied)) if implied else unnamed})
    keys = {each: _any_of(*own) for each, own in forms.items()} | {key: {"enum": list(tables)}}
    return {"type": "object", "properties": keys, "additionalProperties": False} | _only_checked({"allOf": rules})


def _parts() -> Schema:
    """A part that names a file may have any of its keys there, its kind included."""
    use = {
        "material": _any_of({"enum": list(LIBRARY)}, _TEXT),
        "gauges": _by_name(_defined("gauge")),
        "gauge_zero": _by_name(_defined("terms")),
    }
    tables = {}
    for kind in plugins.names(KINDS, plugins.PARTS):
        family = family_of({"kind": kind})
        loads = _by_name(_defined("terms"))
        if isinstance(names := getattr(family, "loads", None), dict):
            loads = {
                "type": "object",
                "properties": dict.fromkeys(names, _defined("terms")),
                "additionalProperties": False,
            }
        table = _table(Use, family, **use, loads=loads, file=_TEXT)
        tables[kind] = table | {"required": [], "if": {"required": ["file"]}, "else": {"required": table["required"]}}
    return _kinds("kind", tables, None)


def study_schema() -> Schema:
    methods = {name: _table(Choice, method_named(name)) for name in plugins.names(METHODS, plugins.METHODS)}
    mechanisms = {kind: _table(Drive, each, force=_defined("terms")) for kind, each in LINKAGES.items()}
    events = {kind: _table(each) for kind, each in EVENT_KINDS.items()}
    lists = {"part": _parts(), "event": _kinds("kind", events, ("record",)), "assessment": _kinds("method", methods)}
    study = _table(
        StudyFile,
        format={"enum": [FORMAT, str(FORMAT)]},
        material=_by_name(_table(Material, base={"enum": list(LIBRARY)})),
        mechanism=_by_name(_kinds("kind", mechanisms)),
        **{name: {"type": "array", "minItems": 1, "items": each} for name, each in lists.items()},
    )
    about = 'A number, or one with its unit, like "20 kN". Some keys take a distribution, like { mean = 5, cv = 0.1 }.'
    definitions = {
        "value": {"type": ["number", "string", "object"], "description": about} | _only_checked(_table(Written)),
        "terms": _one_or_more(_any_of(_table(ChannelTerm, scale=_defined("value")), _defined("value"))),
        "gauge": _table(StudyGauge),
        "curve": _kinds("kind", {kind: _table(each) for kind, each in CURVES.items()}, ("basquin", "weld")),
    }
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "A femfat study"}
    return head | study | {"definitions": definitions}
