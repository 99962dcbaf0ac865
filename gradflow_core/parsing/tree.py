"""An expression is read into a tree of Nodes. The functions here build such trees and ask about their parts."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

CONDITION = "condition"  # A product with this `text` stands for "and", and a maximum with it for "or".


@dataclass(frozen=True)
class Node:
    """A node is a number, a name, or an operation on its `children`.

    `kind` is "number" or "name", with a `text`, or else one of + * / ^ < <=, "neg" or a function. "/" is the reciprocal
    of its one child. Each call of rand or randn is a name of its own, such as "rand 2".
    """

    kind: str
    children: tuple["Node", ...] = ()
    text: str = ""


PI = Node("name", text="pi")
E = Node("name", text="e")


def over(top: Node, bottom: Node) -> Node:
    return Node("*", (top, Node("/", (bottom,))))


def product(factors: Sequence[Node], text: str = "") -> Node:
    if len(factors) == 1:
        return factors[0]
    return Node("*", tuple(factors), text)


def in_pairs(function: str, arguments: Sequence[Node], text: str = "") -> Node:
    """Build max(a, b, c, d) as max(max(a, b), max(c, d)). Halving keeps the tree shallow for many arguments."""
    if len(arguments) == 1:
        return arguments[0]
    half = len(arguments) // 2
    left = in_pairs(function, arguments[:half], text)
    right = in_pairs(function, arguments[half:], text)
    return Node(function, (left, right), text)


def is_condition(node: Node) -> bool:
    """Tell whether `node` is a comparison, or comparisons that are joined or multiplied, and so 0 or 1."""
    if node.kind == "*":
        return all(map(is_condition, node.children))
    return node.kind in ("<", "<=") or node.text == CONDITION


def varies(node: Node, fixed_names: Collection[str]) -> bool:
    if node.kind == "name":
        return node.text not in fixed_names
    return any(varies(child, fixed_names) for child in node.children)


def factors_of(node: Node) -> list[Node]:
    """Return the factors of a product, without their signs, and with the products inside it opened."""
    if node.kind in ("*", "neg"):
        return [factor for child in node.children for factor in factors_of(child)]
    return [node]


def is_whole_number(node: Node) -> bool:
    return node.kind == "number" and node.text.isdigit()
