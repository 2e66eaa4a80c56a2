"""Condensed tables as LaTeX that pdflatex compiles with no package, whatever their text."""

import re
import unicodedata

from ratexp.output.condensed import Table

_LINES_A_PAGE = 48
_FLOATS_A_PAGE = 3  # LaTeX places no more, and gives up when too many wait.
_LABEL_CHARACTERS = 60  # A longer first column is wrapped.
_CAPTION_CHARACTERS = 600

_TEXT = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"},
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "ł": r"\l{}", "Ł": r"\L{}", "æ": r"\ae{}"},
    **{"Æ": r"\AE{}", "œ": r"\oe{}", "ı": r"\i{}", "§": r"\S{}", "\u200b": "", "⁄": "/"},
}
_MATH = {
    **{"√": r"\surd", "−": "-", "×": r"\times", "·": r"\cdot", "⋅": r"\cdot", "∗": r"\ast"},
    **{"÷": r"\div", "±": r"\pm", "≤": r"\le", "≥": r"\ge", "≠": r"\ne", "≈": r"\approx"},
    **{"∞": r"\infty", "→": r"\to", "∈": r"\in", "∫": r"\int", "∑": r"\sum", "∂": r"\partial"},
    **{"°": r"^\circ", "′": r"^\prime", "‖": r"\|", "ε": r"\varepsilon", "φ": r"\varphi"},
}
_GREEK = dict(
    zip(
        "αβγδζηθικλμνξπρστυχψωΓΔΘΛΞΠΣΦΨΩ",
        re.findall(
            r"\w+",
            "alpha beta gamma delta zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
            "upsilon chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega",
        ),
        strict=True,
    )
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)


def to_latex(title: str, tables: list[Table]) -> str:
    """Table environments to \\input. A table that is longer than a page is continued."""
    parts = [part for table in tables for part in _parts(title, table)]
    lines: list[str] = []
    for number, part in enumerate(parts, start=1):
        lines += part
        if len(parts) > 4 * _FLOATS_A_PAGE and number % _FLOATS_A_PAGE == 0:
            lines.append(r"\clearpage")
    return "\n".join(lines) + "\n"


def cells(text: str) -> list[str]:
    """The numbers of a file's tables, which do not depend on how its text was laid out."""
    rows = (line.removesuffix(r" \\").split(" & ") for line in text.splitlines())
    return [cell for row in rows for cell in row[1:] if re.match(r"[$\d-]", cell)]


def escape(text: str) -> str:
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def _character(character: str) -> str:
    if character in _TEXT or character.isascii():
        return _TEXT.get(character, character)
    if character in _MATH or character in _GREEK:
        return "${}$".format(_MATH.get(character) or "\\" + _GREEK[character])
    if unicodedata.category(character) == "Cf":  # Joiners and marks of direction are not seen.
        return ""
    base, *marks = list(unicodedata.normalize("NFKD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{escape(base)}}}"
    plain, form = unicodedata.normalize("NFKC", character), unicodedata.decomposition(character)
    if form.startswith(("<super>", "<sub>")):
        return f"\\text{'super' if form.startswith('<super>') else 'sub'}script{{{escape(plain)}}}"
    return escape(plain) if plain != character else f"[U+{ord(character):04X}]"


def _parts(title: str, table: Table) -> list[list[str]]:
    caption = ": ".join(filter(None, [title, table["heading"]]))
    if len(caption) > _CAPTION_CHARACTERS:
        caption = caption[:_CAPTION_CHARACTERS] + "…"
    rows = table["rows"]
    longest = max((len(row[0]) for row in rows), default=1)
    wrapped = longest > _LABEL_CHARACTERS
    per_page = max(1, _LINES_A_PAGE // (longest // 30 + 1 if wrapped else 1))
    columns = (r"p{0.45\linewidth}" if wrapped else "l") + "r" * (len(table["header"]) - 1)
    return [
        [
            r"\begin{table}[ht]" if len(rows) <= per_page // 2 else r"\begin{table}[htp]",
            r"\centering\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\caption{{{escape(caption)}{' (continued)' * bool(start)}}}",
            r"\makebox[\linewidth]{%",  # A wide table then spreads into both margins.
            rf"\begin{{tabular}}{{{columns}}}",
            r"\hline",
            _row(table["header"]),
            r"\hline",
            *map(_row, rows[start : start + per_page]),
            r"\hline",
            r"\end{tabular}}",
            r"\end{table}",
        ]
        for start in range(0, max(len(rows), 1), per_page)
    ]


def _row(row: list[str]) -> str:
    line = " & ".join(map(_cell, row)) + r" \\"
    return "{}" + line if line.startswith(("[", "*")) else line  # Else \\ takes it as its option.


def _cell(text: str) -> str:
    number = re.fullmatch(r"(\d\.\d+)e(-?\d+)", text)
    return rf"${number[1]}{{\times}}10^{{{number[2]}}}$" if number else escape(text)
