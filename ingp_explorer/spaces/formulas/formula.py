"""One typed formula, such as `(3 + cos(u))^2`, as a function of arrays.

The text is never evaluated as Python. It is cut into numbers, known names and operators, and
anything else is refused. Python's parser only arranges those into a tree, which is walked with
NumPy's functions on floats. So the work is bounded by the length of the text.
"""

import ast
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..._internal.arrays import Vector
from ...errors import InputError

MOST_CHARACTERS = 300
#: The most operations that may lie one within another. A sum of n terms is n − 1 deep.
MOST_DEPTH = 30

FUNCTIONS: dict[str, np.ufunc] = {
    "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
    "sinh": np.sinh, "cosh": np.cosh, "tanh": np.tanh,
    "asinh": np.arcsinh, "acosh": np.arccosh, "atanh": np.arctanh,
    "exp": np.exp, "log": np.log, "sqrt": np.sqrt, "abs": np.abs,
}  # fmt: skip
_CONSTANTS = {"pi": np.pi, "e": np.e}
_OPERATORS: dict[type, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}
#: Other names for the same functions.
_SYNONYMS = {"ln": "log"} | {
    function.__name__: name for name, function in FUNCTIONS.items() if name != "abs"
}
#: The signs that come with a formula that is pasted from a page.
_TYPESET = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "÷": "/", "π": " pi ", "²": "^2", "³": "^3"}
)
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKEN = re.compile(rf"{_NUMBER}|[^\W\d]\w*|\*\*|\S")
_SIGNS = ("+", "-", "*", "/", "^", "**", "(", ")")


class Formula:
    """A parsed formula in some `variables`. A refusal starts with its `label`."""

    def __init__(self, text: str, label: str, variables: Sequence[str] = ("u", "v")) -> None:
        try:
            self._tree = _parsed(text, variables)
        except InputError as error:
            raise InputError(f"{label} {error}") from None

    def __call__(self, **variables: Vector) -> Any:
        """The values, which are NaN or infinite where it is undefined. A constant gives one."""
        with np.errstate(all="ignore"):
            return _value(self._tree, _CONSTANTS | variables)

    @property
    def is_constant(self) -> bool:
        """Whether the formula has no variable."""
        return _is_constant(self._tree)

    @property
    def python(self) -> str:
        """The same formula as Python, with NumPy as `np`."""
        return re.sub(
            r"\b[a-z]+\b", lambda name: _in_numpy(name[0]), _without_points(ast.unparse(self._tree))
        )


def _in_numpy(name: str) -> str:
    if name in FUNCTIONS:
        return f"np.{FUNCTIONS[name].__name__}"
    return f"np.{name}" if name in _CONSTANTS else name


def _without_points(text: str) -> str:
    """The text with 2 for 2.0."""
    return re.sub(r"(?<=\d)\.0\b", "", text)


def _parsed(text: str, variables: Sequence[str]) -> ast.expr:
    """The tree of a text. A refusal is the rest of a sentence about the formula."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(
            f"is too long: it has {len(text):,} characters, and the limit is {MOST_CHARACTERS}."
        )
    if comma := re.search(r"([0-9]+),([0-9]+)", text):
        raise InputError(f"has {comma[0]}. Write decimals with a point: {comma[1]}.{comma[2]}.")
    typed = _TOKEN.findall(text.translate(_TYPESET))
    if not typed:
        raise InputError("is empty. Type a number or a formula, such as 0 or 2*pi.")
    tokens = [_checked_token(token, variables) for token in typed]
    _check_neighbours(typed)
    if tokens.count("(") != tokens.count(")"):
        raise InputError(f"has {tokens.count('(')} of “(” and {tokens.count(')')} of “)”.")
    try:
        tree = ast.parse(" ".join(tokens), mode="eval").body
    except SyntaxError:
        raise InputError("is incomplete: a sign or a bracket lacks its number.") from None
    _check_tree(tree, depth=0)
    return tree


def _is_number(token: str) -> bool:
    return re.fullmatch(_NUMBER, token) is not None


def _checked_token(token: str, variables: Sequence[str]) -> str:
    """A token as Python's parser is to see it."""
    if _is_number(token):
        if np.isinf(float(token)):
            raise InputError(f"has {token[:20]}, which is too large a number.")
        return repr(float(token))
    if token in _SIGNS:
        return token.replace("^", "**")
    name = _SYNONYMS.get(token.lower(), token.lower())
    if name in (*variables, *_CONSTANTS, *FUNCTIONS):
        return name
    if not token.isidentifier():
        raise InputError(f"has the sign “{token[:20]}”. The signs are + - * / ^ and ( ).")
    if set(name) <= set(variables):
        raise InputError(f"has {token[:20]}. Write a product with a star: {'*'.join(name[:20])}.")
    raise InputError(
        f"has the unknown name “{token[:20]}”. The known names are "
        f"{', '.join([*variables, *_CONSTANTS, *FUNCTIONS])}."
    )


def _check_neighbours(tokens: list[str]) -> None:
    """Refuse what is usual on paper, but could be read in two ways: 2u, and sin u."""
    for before, after in itertools.pairwise([*tokens, ""]):
        if _SYNONYMS.get(before.lower(), before.lower()) in FUNCTIONS:
            if after != "(":
                example = f"{before}(u)^2" if after in ("^", "**") else f"{before}(u)"
                raise InputError(f"needs brackets after {before}, as in {example}.")
        elif before not in _SIGNS[:-1] and after not in ("", *_SIGNS[:-2], ")"):
            raise InputError(
                f"needs a sign between “{before}” and “{after}”. Write a product with a star, "
                "as in 2*u or (1 + u)*sin(v)."
            )


def _check_tree(node: ast.expr, depth: int) -> None:
    """Refuse a tree that is too deep, is not arithmetic, or has a constant that is not finite."""
    if depth > MOST_DEPTH:
        raise InputError(f"is too deep: over {MOST_DEPTH} operations lie one within another.")
    if isinstance(node, ast.Constant | ast.Name):
        return
    for operand in _operation(node)[1]:
        _check_tree(operand, depth + 1)
    if _is_constant(node):
        with np.errstate(all="ignore"):
            value = _value(node, _CONSTANTS)
        if not np.isfinite(value):
            part = _without_points(ast.unparse(node)).replace(" ** ", "^")
            fault = "undefined" if np.isnan(value) else "infinite or too large"
            raise InputError(f"has {part}, which is {fault}.")


def _is_constant(node: ast.expr) -> bool:
    names = {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}
    return names <= {*_CONSTANTS, *FUNCTIONS}


def _operation(node: ast.expr) -> tuple[np.ufunc, list[ast.expr]]:
    """The function at a branch of the tree, and its operands."""
    match node:
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)], [left, right]
        case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
            return _OPERATORS[type(sign)], [operand]
        case ast.Call(ast.Name(name), [argument], []) if name in FUNCTIONS:
            return FUNCTIONS[name], [argument]
    raise InputError("is incomplete: a sign or a bracket lacks its number.")


def _value(node: ast.expr, names: Mapping[str, Any]) -> Any:
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        return names[node.id]
    function, operands = _operation(node)
    return function(*(_value(operand, names) for operand in operands))
