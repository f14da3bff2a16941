"""Tables as LaTeX, with users' text kept as text."""

import unicodedata
from collections.abc import Mapping

import pandas as pd

_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After a row's end, these two would be read as its options.
    **{character: f"{{{character}}}" for character in "[]*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
}
# Letters beyond ASCII that pdflatex can set: Latin-1, and Latin Extended-A but for a few.
_SETTABLE = {chr(code) for code in range(0xA1, 0x17F)} - set("ĦħĸĿŀŉŦŧ") | set("–—‘’“”€")
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_SPECIAL |= {chr(0x3B1 + at): f"$\\{name}$" for at, name in enumerate(_GREEK.split())}

_DOCUMENT = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage[a4paper, landscape, margin=1.5cm]{geometry}
\usepackage{booktabs, longtable}
\begin{document}
\small
\section*{%s}
%s
\end{document}
"""


def escape(text: str) -> str:
    """Any other character is written as its code point, so that the document always compiles."""

    def one(character: str) -> str:
        if character in _SPECIAL:
            return _SPECIAL[character]
        return character if " " <= character <= "~" or character in _SETTABLE else _code(character)

    return "".join(map(one, " ".join(unicodedata.normalize("NFC", text).split())))


def table(cells: pd.DataFrame, caption: str) -> str:
    """A table of text, which needs the packages booktabs and longtable."""
    rows = [cells.columns, *cells.itertuples(index=False)]
    head, *body = [" & ".join(escape(str(cell)) for cell in row) + r" \\" for row in rows]
    start = [
        rf"\begin{{longtable}}{{{'l' * cells.shape[1]}}}",
        rf"\caption{{{escape(caption)}}} \\",
    ]
    ruled = [r"\toprule", head, r"\midrule"]
    lines = [*start, *ruled, r"\endfirsthead", *ruled, r"\endhead", *body, r"\bottomrule"]
    return "\n".join([*lines, r"\end{longtable}", ""])


def document(title: str, tables: Mapping[str, str]) -> str:
    return _DOCUMENT % (escape(title), "\n".join(tables.values()))


def _code(character: str) -> str:
    return f"(U+{ord(character):04X})"
