"""An MDF channel's raw values as physical ones. A formula is walked as a tree, and never run."""

import ast
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from femfat.arrays import FloatArray

#: Types of conversion. asammdf applies the plain ones: none, linear, rational, polynomial and tables.
_PLAIN_4, _FORMULA_4, _RANGES, VALUE_TO_TEXT, RANGE_TO_TEXT = (0, 1, 2, 4, 5), 3, 6, 7, 8
_OPERATORS = {ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power}
_FUNCTIONS = {name: getattr(np, name) for name in ("abs", "cos", "exp", "log10", "pow", "sin", "sqrt", "tan")}

Conversion = Callable[[FloatArray], FloatArray]


class Unread(Exception):
    """Why a channel is passed over."""


def conversion_4(block: Any, whole: bool) -> Conversion:
    """``whole`` is for integers, whose ranges include their upper end."""
    if block is None or block.conversion_type in _PLAIN_4:
        return np.asarray if block is None else block.convert
    if block.conversion_type == _FORMULA_4:
        return formula_of(block.formula)
    if block.conversion_type == _RANGES:
        entries = range(block.val_param_nr // 3)
        results = [partial(np.full_like, fill_value=block[f"phys_{entry}"]) for entry in entries]
        return _table(block, [*results, partial(np.full_like, fill_value=block.default)], whole)
    if block.conversion_type in (VALUE_TO_TEXT, RANGE_TO_TEXT):
        entries = range(block.val_param_nr // (1 if block.conversion_type == VALUE_TO_TEXT else 2))
        parts = [block.referenced_blocks[key] for key in (*(f"text_{entry}" for entry in entries), "default_addr")]
        # A measured value may have names for a few codes, like "sensor fault". Those samples are missing.
        if any(hasattr(part, "convert") for part in parts):
            missing = partial(np.full_like, fill_value=np.nan)
            scales = [conversion_4(part, whole) if hasattr(part, "convert") else missing for part in parts]
            return _table(block, scales, whole)
    raise Unread("states with names")


def _table(block: Any, results: Sequence[Conversion], whole: bool) -> Conversion:
    """Each value goes through the result of the entry that it falls in, or else through the last."""
    keys = ("val", "val") if block.conversion_type == VALUE_TO_TEXT else ("lower", "upper")
    ranges = [[block[f"{key}_{entry}"] for key in keys] for entry in range(len(results) - 1)]

    def convert(raw: FloatArray) -> FloatArray:
        values = np.array(np.broadcast_to(results[-1](raw), raw.shape), float)
        for (lower, upper), result in zip(ranges, results, strict=False):
            inside = (lower <= raw) & (raw <= upper if whole or lower == upper else raw < upper)
            values[inside] = result(raw[inside])
        return values

    return convert


def formula_of(text: str) -> Conversion:
    """Of arithmetic in X. Programs differ on "^" and "log", so those are not read."""

    def value(node: ast.expr, raw: FloatArray) -> Any:
        match node:
            case ast.Name("x" | "x1"):
                return raw
            case ast.Constant(int(number) | float(number)):
                return np.float64(number)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return value(operand, raw) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
                return _OPERATORS[type(operator)](value(left, raw), value(right, raw))
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS and len(arguments) == 1 + (
                name == "pow"
            ):
                return _FUNCTIONS[name](*(value(argument, raw) for argument in arguments))
        raise SyntaxError

    try:
        tree = ast.parse(text.strip("\0 \t\r\n").lower(), mode="eval").body
        with np.errstate(all="ignore"):
            value(tree, np.ones(1))
    except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
        raise Unread(f"its formula, {text[:60]}") from None
    return partial(value, tree)
