"""The HTML of the exercises, translated into LaTeX."""

import re
from html import unescape

# What stands for each tag's opening, and for its closing.
_TAGS = {
    "h2": ("\n\\subsection*{", "}"),
    "p": ("\\par\n", ""),
    "ol": (r"\begin{enumerate}", r"\end{enumerate}"),
    "li": (r"\item ", ""),
    "b": (r"\textbf{", "}"),
    "code": (r"\texttt{", "}"),
    "span": ("", ""),
    "var": ("$", "$"),
    "sub": (r"_{\text{", "}}"),
    "sup": (r"^{\text{", "}}"),
}
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "_%&#${}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "`": r"\textasciigrave{}",
    "\N{CIRCLED PLUS}": r"$\oplus$",
    "\N{EMPTY SET}": r"$\emptyset$",
}


def in_latex(html: str) -> str:
    r"""Translate the tags, and escape the text between them.

    >>> print(in_latex("<var>W<sub>a&amp;b</sub></var> is 50% \xe9"))
    $W_{\text{a\&b}}$ is 50\% \glyph{é}{00E9}
    """

    def translated(found: re.Match[str]) -> str:
        if found["tag"]:
            return _TAGS[found["tag"]][bool(found["slash"])]
        # TeX would join a doubled sign into a dash or a quotation mark.
        text = "".join(map(_escaped, unescape(found[0])))
        return re.sub(r"([-,'<>])(?=\1)", r"\1\\mbox{}", text)

    return re.sub(r"<(?P<slash>/?)(?P<tag>\w+)>|[^<]+", translated, html)


def _escaped(character: str) -> str:
    """The preamble in `exercises.tex` defines the command for what is not ASCII."""
    plain = character if character.isascii() else rf"\glyph{{{character}}}{{{ord(character):04X}}}"
    return _SIGNS.get(character, plain)
