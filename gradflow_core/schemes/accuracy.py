"""Find a scheme's order of accuracy, up to 6. For the paper's own conditions up to order 3, read the_paper.py first.

Each term of a stage's Taylor series belongs to a rooted tree t. Its coefficient at stage m is the tree's weight,

    Φ_m(t) = (Π_c Φ_m(c) + Σ_i γ_mi Φ_i(t)) / S_m,

where c runs over the children of t. Order p needs Φ_M(t) = 1/t! for every tree with at most p nodes. The paper's
β₁ … β₄ are the weights of the first four trees, each divided by its tree's symmetry σ.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from .. import the_paper
from ..notation import to_float
from .stability import Row, Rows
from .trees import Tree, density, symmetry, trees, trees_through

MAX_ORDER = 6
TOLERANCE = 1e-6  # `approximate_order` lets misses this small pass, as entries that were typed as decimals leave them.


@dataclass(frozen=True)
class Condition:
    """An order condition asks that one coefficient of the scheme's Taylor series equal that of the exact flow.

    Attributes
    ----------
    tree : tuple
        The rooted tree that it belongs to, as the sorted tuple of its children.
    value, target : Fraction
        What the scheme gives, and what the exact flow gives.

    Examples
    --------
    >>> from gradflow_core import schemes
    >>> (condition,) = schemes.get("backward-euler").accuracy.conditions(2)
    >>> condition.miss
    Fraction(1, 2)
    """

    tree: Tree
    value: Fraction
    target: Fraction

    @property
    def miss(self) -> Fraction:
        """Return the value minus the target."""
        return self.value - self.target


class Accuracy:
    """This class checks the order conditions of one γ, through order 6. If a row sums to zero, the order is 0.

    Parameters
    ----------
    gamma
        The rows of γ, as in `Scheme.gamma`. A scheme has its own as `Scheme.accuracy`.

    Examples
    --------
    >>> from gradflow_core import schemes
    >>> accuracy = schemes.get("order2").accuracy
    >>> accuracy.order, round(accuracy.leading_error, 4)
    (2, 0.0311)
    """

    def __init__(self, gamma: Rows) -> None:
        self._gamma = gamma
        self._sums = [sum(row) for row in gamma]
        self._weights: dict[Tree, Row] = {}

    def weights(self, tree: Tree) -> Row:
        """Return the weights Φ_0 … Φ_M of a `tree`. No row of γ may sum to zero."""
        if tree not in self._weights:
            children = [self.weights(child) for child in tree]
            phi = [Fraction(0)]
            for m, (row, total) in enumerate(zip(self._gamma, self._sums, strict=True), 1):
                carried = sum((entry * earlier for entry, earlier in zip(row, phi, strict=True)), Fraction(0))
                phi.append((math.prod(child[m] for child in children) + carried) / total)
            self._weights[tree] = tuple(phi)
        return self._weights[tree]

    def conditions(self, order: int) -> tuple[Condition, ...]:
        """Return the conditions that `order` adds to those of the order below, or none if a row sums to zero."""
        if not all(self._sums):
            return ()
        return tuple(Condition(t, self.weights(t)[-1], Fraction(1, density(t))) for t in trees(order))

    @cached_property
    def order(self) -> int:
        """Return the highest order whose conditions hold exactly."""
        return self._order_within(Fraction(0))

    @cached_property
    def approximate_order(self) -> int:
        """Return the highest order whose conditions hold to within 1e-6."""
        return self._order_within(Fraction(TOLERANCE))

    def _order_within(self, tolerance: Fraction) -> int:
        for order in range(1, MAX_ORDER + 1):
            conditions = self.conditions(order)
            if not conditions or any(abs(condition.miss) > tolerance for condition in conditions):
                return order - 1
        return MAX_ORDER

    @property
    def within(self) -> float:
        """Return the largest miss among the conditions of `approximate_order`."""
        conditions = self._conditions_through(self.approximate_order)
        return max((to_float(abs(condition.miss)) for condition in conditions), default=0.0)

    def _conditions_through(self, highest: int) -> list[Condition]:
        return [condition for order in range(1, highest + 1) for condition in self.conditions(order)]

    @cached_property
    def residuals(self) -> dict[Tree, Fraction]:
        """Return Φ_M(t) − 1/t! for every tree through order 6, smallest trees first."""
        return {condition.tree: condition.miss for condition in self._conditions_through(MAX_ORDER)}

    @cached_property
    def betas(self) -> tuple[Condition, ...]:
        """Return the paper's β₁ … β₄ with their targets 1, 1/2, 1/6 and 1/6, or none if a row sums to zero."""
        if not all(self._sums):
            return ()
        beta = the_paper.betas(self._gamma)
        last = len(self._gamma)
        return tuple(
            Condition(tree, beta[n, last], the_paper.EXACT_BETAS[n]) for n, tree in enumerate(trees_through(3), 1)
        )

    @cached_property
    def leading_error(self) -> float:
        """Return the 2-norm of the error coefficients (Φ − 1/t!)/σ one order above `approximate_order`."""
        conditions = self.conditions(self.approximate_order + 1)
        if not conditions:
            return math.nan
        return math.hypot(*(to_float(condition.miss / symmetry(condition.tree)) for condition in conditions))
