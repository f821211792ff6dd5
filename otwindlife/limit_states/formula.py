"""A user's formula as an OpenTURNS function.

OpenTURNS's parser also knows loops and assignments. Only arithmetic is let through to it.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import openturns as ot

from otwindlife._support import checks, limits
from otwindlife._support.aliases import Array
from otwindlife._support.errors import InputError

_OF_ONE = "abs sqrt cbrt exp log ln log10 log2 sin cos tan asin acos atan sinh cosh tanh erf erfc gamma lngamma"
FUNCTIONS = dict.fromkeys([*_OF_ONE.split(), "floor", "ceil", "round", "sign"], 1) | {"atan2": 2, "if": 3}
FUNCTIONS |= dict.fromkeys(["min", "max", "sum", "avg"], 0)
"""The functions, and the number of arguments of each; 0 stands for any number."""

_CONSTANTS = {"pi": "pi_", "pi_": "pi_", "e_": "e_"}
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*"}
_OPERATORS = {"+", "-", "*", "/", "^", "<", ">", "<=", ">=", "==", "!=", "?", ":", "and", "or"}
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"(?P<number>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)|(?P<name>{_NAME})|\*\*|[<>=!]=|\S")


@dataclass(frozen=True)
class _Token:
    kind: str
    """"number", "name", "function" or "sign"."""
    text: str
    place: int


@dataclass
class _Bracket:
    function: str | None
    arguments: int = 1


class Formula:
    """A checked formula. Its `names` are those of its inputs, in the order of their first use."""

    def __init__(self, text: str, known: Sequence[str]) -> None:
        checks.instance("the formula", text, str, "text, such as 'z * R - S'")
        if len(text) > limits.FORMULA_LENGTH:
            raise InputError(f"it has {len(text):,} characters, above the limit of {limits.FORMULA_LENGTH:,}")
        self.text, self._tokens = text, list(_tokens(text))
        self._check_syntax()
        used = dict.fromkeys(token.text for token in self._tokens if token.kind == "name")
        for name in used:
            if name not in known and name not in _CONSTANTS:
                raise InputError(f"{name!r} is neither a variable nor a parameter. {checks.suggest(name, known)}")
        self.names = [name for name in used if name in known]

    def function(self, versions: Sequence[Mapping[str, Sequence[str]]] = ({},)) -> ot.Function:
        """Return the least of several `versions`. In each, some names stand for the product of other names."""
        others = [name for version in versions for product in version.values() for name in product]
        inputs = list(dict.fromkeys([*self.names, *others]))
        # Neutral names, so that a variable may be called gamma or σ.
        neutral = {name: f"x{index}" for index, name in enumerate(inputs)}

        def spelt(token: _Token, version: Mapping[str, Sequence[str]]) -> str:
            if token.kind != "name":
                return token.text
            if token.text not in neutral:
                return _CONSTANTS[token.text]
            return "(" + " * ".join(neutral[name] for name in version.get(token.text, [token.text])) + ")"

        texts = [" ".join(spelt(token, version) for token in self._tokens) for version in versions]
        try:
            whole = texts[0] if len(texts) == 1 else f"min({', '.join(texts)})"
            # Without the symbolic derivatives, which take very long for a deep formula.
            evaluation = ot.SymbolicFunction(list(neutral.values()), [whole]).getEvaluation()
            function = ot.Function(evaluation.getImplementation())
            evaluate(unchecked(function), np.ones((1, len(inputs))))
        except (TypeError, RuntimeError):
            raise InputError("OpenTURNS cannot read it; check its conditions, and shorten long chains") from None
        function.setInputDescription(inputs)
        function.setOutputDescription(["g"])
        return function

    def _check_syntax(self) -> None:
        brackets: list[_Bracket] = []
        wants_value, function = True, None
        for token in self._tokens:
            if token.kind == "sign" and token.text not in _OPERATORS and token.text not in "(),":
                remedy = "Give the margin alone, as in R - S" if token.text == "=" else "Use + - * / ^ and ( )"
                raise self._error(token, f"{token.text!r} has no meaning in a formula. {remedy}")
            if token.kind != "sign" or token.text == "(":
                if not wants_value:
                    raise self._error(token, f"an operator such as * is missing before {token.text!r}")
                if token.kind == "function" and token.text not in FUNCTIONS:
                    known = checks.suggest(token.text, FUNCTIONS)
                    raise self._error(token, f"{token.text!r} is no function; for a product, write *. {known}")
                if token.text == "(":
                    brackets.append(_Bracket(function))
                if len(brackets) > limits.FORMULA_NESTING:
                    raise self._error(token, f"brackets are nested deeper than the limit of {limits.FORMULA_NESTING}")
                function = token.text if token.kind == "function" else None
                wants_value = token.kind not in ("number", "name")
            elif wants_value:
                if token.text not in ("+", "-"):
                    raise self._error(token, f"a number or a name is missing before {token.text!r}")
            elif token.text == ")":
                self._close(token, brackets)
            else:
                wants_value = True
                if token.text == ",":
                    if not brackets or brackets[-1].function is None:
                        raise self._error(token, "a comma only separates arguments. Write numbers with a decimal point")
                    brackets[-1].arguments += 1
        if wants_value or brackets:
            missing = "a number or a name" if wants_value else "a closing bracket"
            raise InputError(f"syntax error: {missing} is missing at the end of {self.text.strip()[-60:]!r}")

    def _close(self, token: _Token, brackets: list[_Bracket]) -> None:
        if not brackets:
            raise self._error(token, "this bracket was never opened")
        closed = brackets.pop()
        if closed.function and FUNCTIONS[closed.function] not in (0, closed.arguments):
            wanted = FUNCTIONS[closed.function]
            raise self._error(token, f"{closed.function} has {closed.arguments} arguments, and takes {wanted}")

    def _error(self, token: _Token, reason: str) -> InputError:
        near = self.text[max(token.place - 20, 0) : token.place + 20].strip()
        return InputError(f"syntax error at character {token.place + 1}, in {near!r}: {reason}")


def _tokens(text: str) -> Iterator[_Token]:
    for found in _TOKEN.finditer(text):
        word = _SPELLINGS.get(found[0], found[0])
        if found["number"]:
            yield _Token("number", repr(checks.number(f"the number {word[:30]}", float(word))), found.start())
        elif found["name"] and word not in _OPERATORS:
            called = text[found.end() :].lstrip().startswith("(")
            yield _Token("function" if called else "name", word, found.start())
        else:
            yield _Token("sign", word, found.start())


def require_name(name: str) -> None:
    """Refuse a name that no formula can hold."""
    if not isinstance(name, str) or not re.fullmatch(_NAME, name) or name in _OPERATORS:
        raise InputError(f"{name!r} cannot be a name in a formula; use letters, digits and _, and begin with a letter")


def unchecked(function: ot.Function) -> ot.Function:
    """Return a function that gives NaN where a formula has no value, in place of an error for the whole sample."""
    evaluation = function.getEvaluation()
    inner = evaluation.getImplementation()  # that of a Python function has no methods
    if not hasattr(inner, "getClassName") or inner.getClassName() != "SymbolicEvaluation":
        return function
    evaluation.setCheckOutput(False)  # on a copy
    return ot.Function(evaluation.getImplementation())


def evaluate(function: ot.Function, inputs: Array) -> Array:
    """Return a function's one output for each row of `inputs`."""
    return np.array(function(ot.Sample(np.ascontiguousarray(inputs)))).ravel()
