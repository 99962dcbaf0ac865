"""List the rooted trees, which index the order conditions. A tree is the sorted tuple of its children.

Density and symmetry are Butcher's, as in NodePy's `rooted_trees`.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import cache
from typing import TypeAlias

Tree: TypeAlias = tuple["Tree", ...]


@cache
def trees(nodes: int) -> tuple[Tree, ...]:
    """Return all trees with this many nodes, from the unbranched chain to the bush, whose root holds every leaf.

    >>> [len(trees(n)) for n in range(1, 7)]
    [1, 1, 2, 4, 9, 20]
    """
    if nodes == 1:
        return ((),)
    grown = {bigger for tree in trees(nodes - 1) for bigger in _with_a_leaf(tree)}
    return tuple(sorted(grown, key=lambda tree: (-density(tree), tree)))


def trees_through(order: int) -> tuple[Tree, ...]:
    return tuple(tree for nodes in range(1, order + 1) for tree in trees(nodes))


def _with_a_leaf(tree: Tree) -> Iterator[Tree]:
    """Yield each tree that adding one leaf to `tree` can give."""
    yield tuple(sorted((*tree, ())))
    for index, child in enumerate(tree):
        for bigger in _with_a_leaf(child):
            yield tuple(sorted((*tree[:index], bigger, *tree[index + 1 :])))


@cache
def size(tree: Tree) -> int:
    return 1 + sum(map(size, tree))


@cache
def density(tree: Tree) -> int:
    """Return the tree factorial t!. In the exact flow, the tree has the weight 1/t!."""
    return size(tree) * math.prod(map(density, tree))


@cache
def symmetry(tree: Tree) -> int:
    """Return σ(t), the number of the tree's automorphisms."""
    return math.prod(math.factorial(copies) * symmetry(child) ** copies for child, copies in Counter(tree).items())


def brackets(tree: Tree) -> str:
    """Write a tree in Butcher's bracket notation.

    >>> [brackets(tree) for tree in trees(3)]
    ['[[•]]', '[••]']
    """
    if not tree:
        return "•"
    return "[" + "".join(map(brackets, tree)) + "]"
