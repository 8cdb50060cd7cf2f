"""*PARAMETER: names for numbers and words. The text is parsed as arithmetic, and never run."""

import ast
import math
import operator
import re
from collections.abc import Callable
from typing import TypeAlias

from ..translation.import_log import ImportLog
from ..translation.lines import Line, quoted

Value: TypeAlias = float | str

_OPERATORS: dict[type, Callable[[float, float], float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
}
_FUNCTIONS: dict[str, Callable[..., float]] = {"abs": abs, "int": math.trunc, "float": float, "min": min, "max": max}
_FUNCTIONS |= {each.__name__: each for each in (math.sin, math.cos, math.tan, math.asin, math.acos, math.atan)}
_FUNCTIONS |= {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "log10": math.log10, "pow": math.pow}
_USE = re.compile(r"<\s*(\w+)\s*>")
# Longer than any formula that people write, and short enough for the parser's stack.
_LONGEST = 500


class Parameters:
    def __init__(self, log: ImportLog) -> None:
        self._values: dict[str, Value] = {"pi": math.pi}
        self._log = log

    def define(self, line: Line) -> None:
        try:
            for statement in ast.parse(line.text if len(line.text) <= _LONGEST else "?").body:
                match statement:
                    case ast.Assign([ast.Name(name)], value):
                        self._values[name] = self._value(line, value)
                    case _:
                        raise SyntaxError
        except (SyntaxError, TypeError, ValueError, ArithmeticError, RecursionError):
            raise line.error(
                f"{quoted(line.text)} is not NAME = plain arithmetic with a finite value. Write the number."
            ) from None

    def substituted(self, line: Line) -> Line:
        if "<" not in line.text:
            return line
        return line._replace(text=_USE.sub(lambda use: _written(self._named(line, use[1])), line.text))

    def _named(self, line: Line, name: str) -> Value:
        if name not in self._values:
            raise line.error(f"no parameter is called {quoted(name)}. Define it above, under *PARAMETER.")
        return self._values[name]

    def _value(self, line: Line, node: ast.expr) -> Value:
        match node:
            case ast.Constant(str() | int() | float() as value):
                return value
            case ast.Name(name):
                return self._named(line, name)
            case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
                return self._number(line, operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(left, how, right) if type(how) in _OPERATORS:
                first, second = self._number(line, left), self._number(line, right)
                if isinstance(how, ast.Div) and isinstance(first + second, int) and first % second:
                    self._log.warn("whole numbers are divided exactly here; Abaqus before 2024 rounds down.", line)
                return _OPERATORS[type(how)](first, second)
            case ast.Call(ast.Name(name), arguments, []) if name in _FUNCTIONS:
                return _FUNCTIONS[name](*(self._number(line, each) for each in arguments))
        raise SyntaxError

    def _number(self, line: Line, node: ast.expr) -> float:
        value = self._value(line, node)
        if isinstance(value, str) or not math.isfinite(value):
            raise ValueError
        return value


def _written(value: Value) -> str:
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)
