"""Convert LaTeX to MathML, which browsers draw by themselves. MathJax would be larger than all the rest of a page."""

import re
from functools import cache
from html import unescape
from xml.etree import ElementTree

from latex2mathml.converter import convert_to_element

_FORMULA = re.compile(r"\$\$(?P<display>.+?)\$\$|\$(?P<dollars>.+?)\$|\\\((?P<brackets>.+?)\\\)", re.DOTALL)
_NAME_WITH_LIMITS = re.compile(r"\\operatorname\*\{([a-z\\,]+)\}_(\w)")  # The converter does not know the star.
_PRIMES = set("′″‴")
_UPRIGHT = set("∇∂Δ")
_TIGHT = set("/|.")  # which a browser would space like a plus sign
_OPENINGS = set("=<>≤≥≈→∝([,")  # after which a minus is a sign, and no subtraction
_HAIR = 0.08  # em
_THIN = 0.17


@cache
def with_mathml(html: str) -> str:
    """Return `html`, with MathML in place of each formula that MathJax would find in it.

    >>> with_mathml("If $k &lt; 2$")
    'If <math display="inline"><mrow><mi>k</mi><mo>&lt;</mo><mn>2</mn></mrow></math>'
    """
    return _FORMULA.sub(_typeset, html)


def _typeset(formula: re.Match[str]) -> str:
    latex = unescape(formula["display"] or formula["dollars"] or formula["brackets"])
    latex = _NAME_WITH_LIMITS.sub(_as_text_with_limits, latex)
    math = convert_to_element(latex, display="block" if formula["display"] else "inline")
    del math.attrib["xmlns"]  # HTML implies it.
    # The converter leaves entities in its text. Its own writer unescapes everything, which would make tags of a "<".
    for element in math.iter():
        element.text = unescape(element.text or "")
    _space_as_tex_does(math)
    return ElementTree.tostring(math, encoding="unicode", method="html")


def _as_text_with_limits(found: re.Match[str]) -> str:
    name = found[1].replace(r"\,", " ")
    return rf"\underset{{{found[2]}}}{{\text{{{name}}}}}"


def _space_as_tex_does(math: ElementTree.Element) -> None:
    for parent in math.iter():
        if parent.tag == "msup" and parent[1].text in _PRIMES:
            parent.tag = "mrow"  # A font's prime is raised already.
            _make_operator(parent[1], left=_HAIR)
        before = None
        for element in parent:
            _space(element, before)
            before = element


def _space(element: ElementTree.Element, before: ElementTree.Element | None) -> None:
    text = element.text or ""
    if text in _UPRIGHT:
        element.tag = "mi"
        element.set("mathvariant", "normal")
    elif text in _TIGHT:
        _make_operator(element)
    elif text == "−" and before is not None and before.text in _OPENINGS:
        element.set("form", "prefix")
    elif element.tag == "mi" and len(text) > 1:  # a function, such as ln
        follows_a_factor = before is not None and before.tag != "mo"
        _make_operator(element, left=_THIN if follows_a_factor else 0, right=_THIN)


def _make_operator(element: ElementTree.Element, left: float = 0, right: float = 0) -> None:
    element.tag = "mo"
    element.set("lspace", f"{left}em")
    element.set("rspace", f"{right}em")
