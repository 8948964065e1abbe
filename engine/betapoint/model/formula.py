"""The parser of formulas. Text becomes a postfix program; nothing is ever evaluated as Python."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from betapoint.model.errors import InputError, shorten, unknown
from betapoint.model.operations import FUNCTIONS

MAX_LENGTH = 100_000
MAX_NESTING = 100

NODE_RESPONSES = ("ux", "uy", "uz")
MEMBER_RESPONSES = ("stress", "force", "length")
RESPONSES = (*NODE_RESPONSES, *MEMBER_RESPONSES, "frequency")
RELATIONS = ("<=", ">=", "==")

_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<symbol>\*\*|[<>=]=|[-+*/^(),<>=])"
    r"|(?P<name>[^\s\-+*/^(),<>=]+)"
)


@dataclass(frozen=True)
class Name:
    name: str


@dataclass(frozen=True)
class Response:
    """A result of the structural analysis, such as stress(12)."""

    kind: str
    id: int = 0


@dataclass(frozen=True)
class Apply:
    """Applies an operation to the values before it."""

    operation: str


Instruction: TypeAlias = float | Name | Response | Apply


@dataclass(frozen=True)
class Formula:
    text: str
    program: tuple[Instruction, ...]

    @property
    def names(self) -> list[str]:
        return [instruction.name for instruction in self.program if isinstance(instruction, Name)]


Quantity: TypeAlias = float | Formula


def parse(text: str, entry: str = "") -> Formula:
    parser = _Parser(text, entry)
    formula = parser.formula()
    parser.end()
    return formula


def parse_relation(text: str, entry: str = "") -> tuple[Formula, str, Formula]:
    """The two sides of a constraint, and the relation between them."""
    parser = _Parser(text, entry)
    left = parser.formula()
    relation = parser.accept(*RELATIONS)
    if relation is None:
        raise parser.expected("<=, >= or ==")
    right = parser.formula()
    parser.end()
    return left, relation, right


class Token(NamedTuple):
    kind: str
    text: str
    position: int

    @property
    def span(self) -> tuple[int, int]:
        return self.position, self.position + len(self.text)


def tokens(text: str) -> list[Token]:
    """Of any text, be it a formula or not. The last is of the kind "end"."""
    found = [Token(match.lastgroup or "", match.group(), match.start()) for match in _TOKEN.finditer(text)]
    return [*found, Token("end", "", len(text))]


class FormulaError(InputError):
    span = (0, 0)  # of the mistake in the text

    def at(self, token: Token) -> "FormulaError":
        self.span = token.span
        return self


class _Parser:
    """Recursive descent, from the loosest binding (sum) to the tightest (atom)."""

    def __init__(self, text: str, entry: str) -> None:
        if len(text) > MAX_LENGTH:
            raise FormulaError(entry, f"the formula is longer than {MAX_LENGTH:,} characters")
        self._text = text
        self._entry = entry
        self._tokens = iter(tokens(text))
        self._next = next(self._tokens)
        self._program: list[Instruction] = []
        self._nesting = 0

    def formula(self) -> Formula:
        start = self._next.position
        self._program = []
        self._sum()
        return Formula(self._text[start : self._next.position].strip(), tuple(self._program))

    def end(self) -> None:
        if self._next.kind != "end":
            raise self.expected("+, -, *, /, ^ or the end")

    def accept(self, *symbols: str) -> str | None:
        return self._advance().text if self._next.text in symbols else None

    def expected(self, what: str) -> InputError:
        token = self._next
        if token.kind == "end":
            return self._error(f"expected {what} at the end")
        return self._error(f"expected {what} but found '{shorten(token.text)}' at character {token.position + 1}")

    def _error(self, cause: str, token: Token | None = None) -> InputError:
        return FormulaError(self._entry, f'{cause} in "{shorten(self._text)}"').at(token or self._next)

    def _advance(self) -> Token:
        token, self._next = self._next, next(self._tokens)
        return token

    def _sum(self) -> None:
        self._product()
        while operator := self.accept("+", "-"):
            self._product()
            self._program.append(Apply(operator))

    def _product(self) -> None:
        self._signed()
        while operator := self.accept("*", "/"):
            self._signed()
            self._program.append(Apply(operator))

    def _signed(self) -> None:
        self._nesting += 1  # every cycle of the grammar passes through here
        if self._nesting > MAX_NESTING:
            raise self._error(f"more than {MAX_NESTING} levels of nesting")
        if sign := self.accept("+", "-"):
            self._signed()
            if sign == "-":
                self._program.append(Apply("negate"))
        else:
            self._atom()
            if self.accept("^", "**"):
                self._signed()
                self._program.append(Apply("^"))
        self._nesting -= 1

    def _atom(self) -> None:
        if self.accept("("):
            self._sum()
            self._close()
        elif self._next.kind == "number":
            text = self._advance().text
            if not math.isfinite(float(text)):
                raise self._error(f"the number {shorten(text)} is too large")
            self._program.append(float(text))
        elif self._next.text.isidentifier():
            name = (token := self._advance()).text
            if not self.accept("("):
                self._program.append(Name(name))
            elif name in RESPONSES:
                self._response(name)
            else:
                self._call(token)
        else:
            raise self.expected("a number, a name or '('")

    def _response(self, kind: str) -> None:
        if not re.fullmatch("[0-9]{1,18}", self._next.text):
            raise self.expected(f"a whole number in {kind}()")
        self._program.append(Response(kind, int(self._advance().text)))
        self._close()

    def _call(self, token: Token) -> None:
        if (name := token.text) == "ln":
            raise self._error("unknown function 'ln'; the natural logarithm is 'log'", token)
        if name not in FUNCTIONS:
            raise FormulaError(self._entry, unknown("", "function", name, [*FUNCTIONS, *RESPONSES]).cause).at(token)
        count = 1
        self._sum()
        while self.accept(","):
            count += 1
            self._sum()
        self._close()
        takes_several = len(FUNCTIONS[name].partials) == 2
        if takes_several != (count > 1):
            raise self._error(f"{name} takes {'two or more arguments' if takes_several else 'one argument'}", token)
        self._program += [Apply(name)] * max(count - 1, 1)

    def _close(self) -> None:
        if not self.accept(")"):
            raise self.expected("')'")
