"""The arithmetic that MATPOWER cases write in place of a number, such as 135/sqrt(3)."""

import ast
import math
import operator
from collections.abc import Callable, Mapping

_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: math.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}
_LONGEST = 200  # characters


def evaluated(text: str, scalars: Mapping[str, float]) -> float | None:
    """The value of numbers, named scalars, pi and sqrt joined by + - * / ^; None for all else."""

    def value(node: ast.AST) -> float:
        match node:
            case ast.Constant(int() | float() as number) if not isinstance(number, bool):
                return float(number)
            case ast.Name(name):
                return {"pi": math.pi, **scalars}[name]
            case ast.UnaryOp(sign, operand):
                return _OPERATORS[type(sign)](value(operand))
            case ast.BinOp(left, sign, right):
                return _OPERATORS[type(sign)](value(left), value(right))
            case ast.Call(ast.Name("sqrt"), [argument], []):
                return math.sqrt(value(argument))
        raise KeyError(node)

    # MATLAB works a chain of powers from the left, and Python from the right.
    if len(text) > _LONGEST or "**" in text or "#" in text or text.count("^") > 1:
        return None
    try:
        return value(ast.parse(text.replace("^", "**"), mode="eval").body)
    except (SyntaxError, KeyError, ValueError, ArithmeticError):
        return None
