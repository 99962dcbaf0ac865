"""Reduce the spellings of NumPy, MATLAB, Julia, Fortran, Mathematica and LaTeX to one list of tokens."""

import re
import unicodedata

from .text import SIGNS

# Each function is listed with its number of arguments.
FUNCTIONS = {
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "sech"), 1),
    **dict.fromkeys(("asinh", "acosh", "atanh", "exp", "ln", "log", "log2", "log10", "log1p", "expm1"), 1),
    **dict.fromkeys(("sqrt", "abs", "sign", "heaviside"), 1),
    **dict.fromkeys(("min", "max", "atan2", "hypot", "pow"), 2),
    **dict.fromkeys(("rand", "randn"), 0),
}
CONSTANTS = ("pi", "e")
_OTHER_NAMES = {
    **{f"arc{name[1:]}": name for name in ("asin", "acos", "atan", "atan2", "asinh", "acosh", "atanh")},
    **{f"d{name}": name for name in ("sin", "cos", "tan", "tanh", "exp", "log", "log10", "sqrt", "abs")},
    "alog": "log",
    "fabs": "abs",
    "absolute": "abs",
    "sgn": "sign",
    "power": "pow",
    "heavisidetheta": "heaviside",
    "minimum": "min",
    "maximum": "max",
    "random": "rand",
}
NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"
NAME = r"[^\W\d]\w*"
_SYMBOLS = {
    **dict.fromkeys("·⋅×∗", "*"),
    "÷": "/",
    "≤": "<=",
    "≥": ">=",
    "&&": "&",
    "∧": "&",
    "π": " pi ",
    "ℯ": " e ",
    "½": "⌿{1}{2}",
    "¼": "⌿{1}{4}",
    "¾": "⌿{3}{4}",
    "⅓": "⌿{1}{3}",
    "⅔": "⌿{2}{3}",
}
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")
_LOWERED = str.maketrans("₀₁₂₃₄₅₆₇₈₉", "0123456789")
_LATEX = {
    **dict.fromkeys(("cdot", "times"), "*"),
    **dict.fromkeys(("le", "leq"), "<="),
    **dict.fromkeys(("ge", "geq"), ">="),
    **dict.fromkeys(("lor", "vee"), "∨"),
    **dict.fromkeys(("land", "wedge"), "&"),
    "div": "/",
    "lt": "<",
    "gt": ">",
    "lvert": "⟦",
    "rvert": "⟧",
    "vert": "|",
    "sqrt": "√",
    "varepsilon": "epsilon",
    "varphi": "phi",
}
# Only these are dropped before a function, since x.exp(y) may be a product written with a point.
_LIBRARIES = r"np|numpy|jnp|jax|cp|cupy|scipy|sp|sym|sympy|torch|tf|[mM]ath|mp|mpmath|fipy|fp|numerix|ufl|Base"
_FRAC = r"\\(?:[dtcs]|nice)?frac(?![a-zA-Z])"
_NO_POWER_FOLLOWS = r"(?! ?(?:[\w.^]|\*\*))"
# Each pattern is replaced in turn. The comment above it shows what it matches.
_REWRITES = (
    # $…$, \(…\) and a closing semicolon
    (r"\$|\\[()\[\]]|;\s*$", " "),
    # W(u) = and f[u_] :=
    (r"^\s*\\?[^\W\d][\w{}]*\s*(?:\([\w\\, ]*\)|\[[\w, ]*\])?\s*:?=(?!=)", ""),
    # @(u), lambda u: and u ->
    (r"^\s*(?:@\([\w, ]*\)|lambda [\w, ]*:|(?:\w+|\([\w, ]*\))\s*->)", ""),
    # np., np.random. and std::
    (rf"\b(?:(?:{_LIBRARIES})\.(?=[^\W\d]))+(?:random\.)?|\bstd::(?:numbers::)?", ""),
    # \left| and \right|
    (r"\\left\s*\|", "⟦"),
    (r"\\right\s*\|", "⟧"),
    # LaTeX's sizes and spaces, and the backslash of \{
    (r"\\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle)(?![a-zA-Z])|\\[,;:! ]|\\(?=[{}])", " "),
    # \operatorname{atan}_{2} and \mathrm{e}
    (r"\\operatorname\{atan\}_\{2\}", " atan2 "),
    (r"\\(?:operatorname|mathrm|text)\s*\{(\w+)\}", r" \1 "),
    # \frac12, \frac1{x} and \frac{1}{x}
    (rf"{_FRAC}\s*(\d)\s*(\d)", r"⌿{\1}{\2}"),
    (rf"{_FRAC}\s*(\d)", r"⌿{\1}"),
    (_FRAC, "⌿"),
    # \sqrt[3] and \sqrt2
    (r"\\sqrt\s*\[(\d+)\]", r" √\1√ "),
    (r"\\sqrt\s*(\d)", r"√{\1}"),
    # \log_{10} and x_{0}
    (r"\\log_(?:\{\s*(2|10)\s*\}|(2))", r" log\1\2 "),
    (r"(?<=[a-zA-Z])_\{(\w+)\}", r"_\1 "),
    # Fortran's 1.0d0 and 0.5_dp
    (r"(?<![\w.])(\d+\.?\d*|\.\d+)[dD]([+-]?\d+)(?![\w.])", r"\1e\2"),
    (rf"(?<![\w.])({NUMERAL})_(?:[dswq]p|real64|8)\b", r"\1"),
    # Mathematica's 1.5`20 and 1.5*^3
    (r"(?<=[\d.])`[\d.]*", ""),
    (r"(?<=[\d.])\*\^(?=[+-]?\d)", "e"),
    # Julia's 1//4 and x*1//4
    (rf"(?<![\w.^*])(\d+) ?// ?(\d+){_NO_POWER_FOLLOWS}|(?<=[^*]\*)(\d+)//(\d+){_NO_POWER_FOLLOWS}", r"(\1\3/\2\4)"),
    # The points in Julia's sin.(x) and x .+ y, and in MATLAB's .* and ./
    (r"(?<=[^\W\d])\.(?=\()|(?<=log2)\.|(?<=log10)\.|\.(?=[*/<>&])|(?<=\s)\.(?=[-+]\s)", ""),
)
_NUMERAL_BEFORE_MATLAB_POWER = (
    r"(?:[0-9]+(?:\.(?!\^))?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?"  # In 2.^x the point is not the number's.
)
_TOKEN = re.compile(rf"\.\^|\*\*|[<>]=|√\d+√|{_NUMERAL_BEFORE_MATLAB_POWER}|{NAME}|\S")


def plain_name(name: str) -> str:
    """Return the one spelling of a name that the parser knows.

    >>> plain_name("ε"), plain_name("x₀"), plain_name("ArcTan"), plain_name("Eps")
    ('epsilon', 'x0', 'atan', 'Eps')
    """
    name = unicodedata.normalize("NFKC", name.translate(_LOWERED))
    description = unicodedata.name(name, "") if len(name) == 1 else ""
    if description.startswith("GREEK SMALL LETTER"):
        return description.split()[-1].lower().replace("lamda", "lambda")
    known = _OTHER_NAMES.get(name.lower(), name.lower())
    return known if known in FUNCTIONS or known == "pi" else name


def tokens(text: str) -> list[str]:
    """Cut text into numbers, whole names and signs. A few signs are our own:

    ⌿ opens a fraction, √ a root and √3√ a cube root. ⟦ and ⟧ are left and right bars. ⁇ stands where a root may or may
    not end, as in √2u. ⇄ stands before a function whose arguments come in reverse.
    """
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda raised: f"^({raised[0].translate(_RAISED)})", text.translate(SIGNS))
    text = re.sub(rf"√(?:{NUMERAL}|π)(?=[^\W\d])|√[^\W\d](?=π)", r"\g<0>⁇", text)
    for symbol, plain in _SYMBOLS.items():
        text = text.replace(symbol, plain)
    # Mathematica's Log[b, x] and ArcTan[x, y] take their arguments the other way round from everyone else's.
    text = re.sub(r"\b(Log|ArcTan)(?=\[)", r"⇄\1", text)
    for pattern, plain in _REWRITES:
        text = re.sub(pattern, plain, text)
    text = re.sub(r"\\([a-zA-Z]+(?:_\w+)?)", lambda command: f" {_LATEX.get(command[1], command[1])} ", text)
    return [plain_name(token) if re.fullmatch(NAME, token) else token for token in _TOKEN.findall(text)]
