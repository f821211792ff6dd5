"""Formulas as MathML, from the plain text in which a study writes its own.

The text is parsed and never run. Beside the usual arithmetic, the report's own formulas may use ``==``,
``Sum_over(index, term)``, ``Integral(low, high, term, variable)``, ``Cases(value, condition, ...)`` and ``P[event]``.
"""

import ast
import html
import re
from collections.abc import Callable

from otwindlife._support.wording.names import symbol

_LONGEST = 600  # characters; a longer formula is clearer as it was written
_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_RELATIONS = {ast.Eq: "=", ast.NotEq: "≠", ast.Lt: "&lt;", ast.LtE: "≤", ast.Gt: "&gt;", ast.GtE: "≥"}


def mathml(formula: str) -> str | None:
    """Return the content of a ``math`` element, or None if the formula is more than plain arithmetic.

    Examples
    --------
    >>> mathml("gamma_m / 2")
    '<mfrac><msub><mi>γ</mi><mi>m</mi></msub><mn>2</mn></mfrac>'
    """
    if len(formula) > _LONGEST or re.search(r"\*\*|#|\d_\d", formula):  # Python would read these in its own way
        return None
    text = " ".join(formula.replace("^", "**").split())
    try:
        return _Writer(text).write(ast.parse(text, mode="eval").body)[0]
    except (SyntaxError, ValueError, NotImplementedError, RecursionError, MemoryError):
        return None


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def _fenced(inside: str, left: str = "(", right: str = ")") -> str:
    fixed = "" if "<mfrac>" in inside or "<munder>" in inside else ' stretchy="false"'
    return _row(f"<mo{fixed}>{left}</mo>", inside, f"<mo{fixed}>{right}</mo>")


def _name(name: str) -> str:
    letter, index = map(html.escape, symbol(name))
    return f"<msub><mi>{letter}</mi><mi>{index}</mi></msub>" if index else f"<mi>{letter}</mi>"


class _Writer:
    """Each method returns a node's MathML, and how tightly it binds."""

    def __init__(self, text: str) -> None:
        self.text = text

    def write(self, node: ast.AST) -> tuple[str, int]:
        method: Callable[..., tuple[str, int]] | None = getattr(self, f"_{type(node).__name__.lower()}", None)
        if method is None:
            raise NotImplementedError
        return method(node)

    def part(self, node: ast.AST, least: int = _COMPARISON) -> str:
        """Return a node, in brackets if it binds less tightly than `least`."""
        written, binding = self.write(node)
        return written if binding >= least else _fenced(written)

    def _name(self, node: ast.Name) -> tuple[str, int]:
        return _name(node.id), _ATOM

    def _constant(self, node: ast.Constant) -> tuple[str, int]:
        if isinstance(node.value, str):
            return f"<mtext>{html.escape(node.value)}</mtext>", _ATOM
        digits, _, power = (ast.get_source_segment(self.text, node) or "").lower().partition("e")
        if not re.fullmatch(r"[\d.]+", digits):
            raise NotImplementedError
        if not power:
            return f"<mn>{digits}</mn>", _ATOM
        ten = f"<msup><mn>10</mn><mn>{str(int(power)).replace('-', '−')}</mn></msup>"
        return ten if digits == "1" else _row(f"<mn>{digits}</mn><mo>·</mo>", ten), _PRODUCT

    def _unaryop(self, node: ast.UnaryOp) -> tuple[str, int]:
        if not isinstance(node.op, ast.USub):
            raise NotImplementedError
        return _row("<mo>−</mo>", self.part(node.operand, _PRODUCT)), _SUM

    def _binop(self, node: ast.BinOp) -> tuple[str, int]:
        match node.op:
            case ast.Add():
                return _row(self.part(node.left, _SUM), "<mo>+</mo>", self.part(node.right, _PRODUCT)), _SUM
            case ast.Sub():
                return _row(self.part(node.left, _SUM), "<mo>−</mo>", self.part(node.right, _PRODUCT)), _SUM
            case ast.Mult():
                first = self.part(node.left, _SUM if isinstance(node.left, ast.UnaryOp) else _PRODUCT)
                binding = _SUM if isinstance(node.left, ast.UnaryOp) else _PRODUCT
                return _row(first, "<mo>·</mo>", self.part(node.right, _PRODUCT)), binding
            case ast.Div():
                return f"<mfrac>{self.part(node.left)}{self.part(node.right)}</mfrac>", _POWER
            case ast.Pow() if not (isinstance(node.right, ast.BinOp) and isinstance(node.right.op, ast.Pow)):
                return f"<msup>{self.part(node.left, _ATOM)}{self.part(node.right)}</msup>", _POWER
        raise NotImplementedError  # parsers differ on a^b^c

    def _compare(self, node: ast.Compare) -> tuple[str, int]:
        parts = [self.part(node.left, _SUM)]
        for relation, other in zip(node.ops, node.comparators, strict=True):
            if type(relation) not in _RELATIONS:
                raise NotImplementedError
            parts += [f"<mo>{_RELATIONS[type(relation)]}</mo>", self.part(other, _SUM)]
        return _row(*parts), _COMPARISON

    def _subscript(self, node: ast.Subscript) -> tuple[str, int]:
        return _row(self.part(node.value, _ATOM), _fenced(self.part(node.slice), "[", "]")), _POWER

    def _call(self, node: ast.Call) -> tuple[str, int]:
        if not isinstance(node.func, ast.Name) or node.keywords:
            raise NotImplementedError
        match node.func.id, node.args:
            case "sqrt", [inside]:
                return f"<msqrt>{self.part(inside)}</msqrt>", _POWER
            case "abs", [inside]:
                return _fenced(self.part(inside), "|", "|"), _ATOM
            case "Phi_inverse", [inside]:
                return _row("<msup><mi>Φ</mi><mn>−1</mn></msup>", _fenced(self.part(inside))), _POWER
            case "Sum_over", [index, term]:
                return _row(f"<munder><mo>∑</mo>{self.part(index)}</munder>", self.part(term, _PRODUCT)), _PRODUCT
            case "Integral", [low, high, term, variable]:
                sign = f"<msubsup><mo>∫</mo>{self.part(low)}{self.part(high)}</msubsup>"
                step = '<mspace width=".2em"/><mi mathvariant="normal">d</mi>' + self.part(variable)
                return _row(sign, self.part(term, _PRODUCT), step), _PRODUCT
            case "Cases", pairs:
                rows = "".join(
                    f"<mtr><mtd>{self.part(value)}</mtd><mtd><mtext>if&#160;</mtext>{self.part(when)}</mtd></mtr>"
                    for value, when in zip(pairs[::2], pairs[1::2], strict=True)
                )
                return _row("<mo>{</mo>", f'<mtable displaystyle="true">{rows}</mtable>'), _SUM
        arguments = "<mo>,</mo>".join(self.part(argument) for argument in node.args)
        return _row(_name(node.func.id), _fenced(_row(arguments))), _POWER
