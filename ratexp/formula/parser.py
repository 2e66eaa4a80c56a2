"""Parse a mathematical expression into a tree. Only whitelisted syntax exists here.

    formula = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
    sum     = product {("+" | "-") product}
    product = signed {("*" | "/") signed}
    signed  = ("+" | "-") signed | power
    power   = atom ["^" signed]
    atom    = number | name | name "(" formula {"," formula} ")" | "(" formula ")"

So -x^2 is -(x^2), and 2^3^2 is 2^(3^2). A chain such as 0 < x <= 1 holds where each link does.
"""

import re
from dataclasses import dataclass

from ratexp.formula.builtin_functions import ALIASES, ALSO_VARIABLES, BUILTINS, COMPARISONS
from ratexp.formula.spelling import suggestion
from ratexp.support.exceptions import InputError
from ratexp.support.quoting import quoted

MOST_CHARACTERS = 500
MOST_DEPTH = 40


@dataclass(frozen=True)
class Node:
    """`kind` is number, name, call, negate, compare, or one of + - * / ^.

    The `text` of a comparison holds its signs, with spaces between those of a chain.
    """

    kind: str
    text: str = ""
    children: tuple["Node", ...] = ()


_PASTED = str.maketrans(
    {"−": "-", "–": "-", "×": "*", "·": "*", "⋅": "*", "∗": "*", "÷": "/", "\u200b": ""}
    | {"π": " pi ", "α": " alpha ", "δ": " delta ", "ω": " omega ", "ε": " epsilon "}
    | {"Γ": " gamma", "√": " sqrt ", "²": "^2", "³": "^3"}
    | {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
)
_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.(?![*/^])\d*|\.\d+|\d+)(?:e[+-]?\d+)?)(?P<imaginary>[ij]\b)?"
    r"|(?P<name>[a-z][a-z0-9_]*)|\.?(?P<power>\*\*|\^)|\.(?P<dotted>[*/])|"
    r"(?P<sign>[<>=!]=|[-+*/(),<>]))",
    re.ASCII,
)
_LOGIC = "write 0 < x < 1 or (x > 0)*(x < 1) for 'and', and max(x < 0, x > 1) for 'or'"
_HINTS = {
    "|": "write abs(x) for |x|",
    "[": "use ( )",
    "{": "use ( )",
    "=": "compare with ==, <= or >=",
    "~": "write != for 'not equal'",
    "&": _LOGIC,
    "?": "write where(condition, a, b)",
}
_WORD_HINTS = {"and": _LOGIC, "or": _LOGIC, "if": _HINTS["?"]}


def parse(text: str) -> Node:
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"an expression may have at most {MOST_CHARACTERS} characters")
    if re.search(r"[²³][²³\d.]", text):
        raise InputError(f"write the exponent in {quoted(text)} with ^")
    parser = _Parser(text)
    tree = parser.formula()
    parser.expect("")
    return tree


def _tokens(text: str) -> list[Node]:
    rest = " ".join(text.translate(_PASTED).lower().split())
    tokens: list[Node] = []
    while rest:
        match = _TOKEN.match(rest)
        if match is None:
            bad = rest.lstrip()[0]
            hint = f"; {_HINTS[bad]}" if bad in _HINTS else ""
            if bad == "|" and any(token.text in COMPARISONS for token in tokens):
                hint += f"; {_LOGIC}"
            if tokens and tokens[-1].text in ("np", "numpy", "math"):
                hint = "; write functions bare, as in sqrt(x)"
            raise InputError(f"{bad!r} is not allowed in the expression {quoted(text)}{hint}")
        if match["imaginary"]:
            tokens.append(Node("*", "", (Node("number", match["number"]), Node("name", "i"))))
        elif match["number"] or match["name"]:
            tokens.append(Node("number" if match["number"] else "name", match[0].strip()))
        else:
            tokens.append(Node("sign", "^" if match["power"] else match["dotted"] or match["sign"]))
        rest = rest[match.end() :]
    return [*tokens, Node("sign", "")]


class _Parser:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.position, self.depth = quoted(text), _tokens(text), 0, 0

    def accept(self, *signs: str) -> str | None:
        token = self.tokens[self.position]
        if token.kind != "sign" or token.text not in signs:
            return None
        self.position += 1
        return token.text

    def expect(self, sign: str) -> None:
        if self.accept(sign) is not None:
            return
        previous, token = self.tokens[self.position - 1], self.tokens[self.position]
        if token.text == "," and previous.kind == "number":
            problem = "has a comma: write decimals with a point, as in 0.5, and lists as [1, 2]"
        elif token.text in _WORD_HINTS:
            problem = f"has the word '{token.text}': {_WORD_HINTS[token.text]}"
        elif token.kind != "sign" or token.text == "(":
            problem = f"lacks an operator: write {previous.text}*{token.text} for a product"
        else:
            problem = "has an unexpected comma" if token.text == "," else "has unbalanced brackets"
        raise InputError(f"{self.text} {problem}")

    def formula(self) -> Node:
        terms, signs = [self.sum()], []
        while sign := self.accept(*COMPARISONS):
            signs.append(sign)
            terms.append(self.sum())
        # The likes of x > 0 * x < 1 are missing brackets, and not meant as a chain.
        if len(signs) > 1 and {sign[0] for sign in signs} not in ({"<"}, {">"}):
            raise InputError(
                f"in {self.text}, a chain of comparisons must run one way, as in 0 < x <= 1; "
                "otherwise put each in brackets, as in (x > 0)*(x != 1)"
            )
        return Node("compare", " ".join(signs), tuple(terms)) if signs else terms[0]

    def sum(self) -> Node:
        tree = self.product()
        while sign := self.accept("+", "-"):
            tree = Node(sign, "", (tree, self.product()))
        return tree

    def product(self) -> Node:
        tree = self.signed()
        while sign := self.accept("*", "/"):
            tree = Node(sign, "", (tree, self.signed()))
        return tree

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > MOST_DEPTH:
            raise InputError(f"an expression may nest at most {MOST_DEPTH} deep")
        if sign := self.accept("+", "-"):
            tree = Node("negate", "", (self.signed(),)) if sign == "-" else self.signed()
        else:
            tree = self.atom()
            if self.accept("^"):
                tree = Node("^", "", (tree, self.signed()))
        self.depth -= 1
        return tree

    def atom(self) -> Node:
        if self.accept("("):
            tree = self.formula()
            self.expect(")")
            return tree
        token = self.tokens[self.position]
        if token.kind == "sign":
            where = f"before '{token.text}'" if token.text else "at its end"
            raise InputError(f"{self.text} lacks a number or a name {where}")
        self.position += 1
        name = ALIASES.get(token.text, token.text)
        if token.kind == "name" and self.accept("("):
            return self.call(name)
        stands_alone = name in ALSO_VARIABLES and self.tokens[self.position].kind == "sign"
        if name in BUILTINS and not stands_alone:
            raise InputError(f"in {self.text}, {name} needs brackets, as in {name}(x)")
        return token

    def call(self, name: str) -> Node:
        if name not in BUILTINS:
            hint = f"Write {name}*(...) for a product." if len(name) < 3 else ""
            hint = hint or suggestion(name, BUILTINS)
            raise InputError(f"{self.text} calls the unknown function '{name}'. {hint}")
        arguments = [self.formula()]
        while self.accept(","):
            arguments.append(self.formula())
        arity = BUILTINS[name].arity
        if len(arguments) != arity and self.tokens[self.position].text in (")", ""):
            problem = f"{name} takes {arity} argument{'s' * (arity > 1)}, not {len(arguments)}"
            if len(arguments) > arity and re.search(r"(?<![\d.])\d+,\d+(?![\d.])", self.text):
                problem += "; write decimals with a point, as in 0.5"
            elif not self.tokens[self.position].text:  # YAML may have cut it at a comma.
                problem += "; inside [ ] or { }, put quotes around an expression that has a comma"
            raise InputError(f"in {self.text}, {problem}")
        self.expect(")")
        return Node("call", name, tuple(arguments))
