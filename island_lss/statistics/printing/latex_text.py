"""Any text in a form that pdflatex prints without a package for fonts or languages."""

import re
import unicodedata

from island_lss.text import printable

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma "
    "sigma tau upsilon varphi chi psi omega"
)
_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
_SIGNS = "approx dagger le ge ne to leftarrow infty surd in sum mu Delta Omega epsilon phi vartheta"
_MATH = {
    **dict(zip(map(chr, range(0x3B1, 0x3CA)), _GREEK.split(), strict=True)),
    **dict(zip(map(chr, range(0x391, 0x3AA)), _CAPITALS.split(), strict=True)),
    **dict(zip("≈†≤≥≠→←∞√∈∑\xb5\u2206\u2126ϵϕϑ", _SIGNS.split(), strict=True)),
    **{"−": "-", "±": "pm", "×": "times", "·": "cdot"},
}
_COMMANDS = {
    **{sign: f"\\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # or the \\ before a row would take them as its own
    **{sign: "$" + "\\" * (len(name) > 1) + f"{name}$" for sign, name in _MATH.items()},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": "",
    "\n": " ",
}
_BUILT_IN = "ßæÆœŒøØłŁı–—\u2018\u2019“”…€£¥°²³"
_ACCENTED = re.compile("[A-Za-z][\u0300-\u0304\u0306-\u0308\u030a-\u030c\u0327]")


def escaped(text: str) -> str:
    """Text that LaTeX prints as it stands. A letter that pdflatex lacks is its code point there."""
    return re.sub(r"-(?=-)", "-{}", "".join(map(_letter, printable(text))))


def is_foreign(letter: str) -> bool:
    if letter.isascii() or letter in _COMMANDS or letter in _BUILT_IN:
        return False
    return not (letter < "\u0180" and _ACCENTED.fullmatch(unicodedata.normalize("NFD", letter)))


def _letter(letter: str) -> str:
    if is_foreign(letter):
        return rf"\ifdefined\Uchar\symbol{{{ord(letter)}}}\else{{[U+{ord(letter):04X}]}}\fi{{}}"
    return _COMMANDS.get(letter, letter)
