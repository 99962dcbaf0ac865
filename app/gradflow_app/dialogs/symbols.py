"""A plain explanation of every symbol on the page."""

from ..kit.panel import View
from ..kit.widgets import html, table

_SYMBOLS = (
    ("E, u", "The energy, and the state that runs downhill on it: u′ = −∇E(u)."),
    ("k, T, uₙ", "The step size, the end time, and the state after n steps."),
    ("U<sub>m</sub>, M", "Stage m of M. U₀ is uₙ, and U<sub>M</sub> is uₙ₊₁."),
    (
        "γ<sub>m,i</sub>",
        "How strongly stage m is tied to stage i. U<sub>m</sub> minimises E(u) + Σ γ<sub>m,i</sub> ‖u − "
        "U<sub>i</sub>‖² / 2k. A negative entry pushes away.",
    ),
    (
        "S<sub>m</sub>",
        "The sum of row m. The stage is one backward Euler step of size k / S<sub>m</sub>, so the sum "
        "must be positive.",
    ),
    (
        "S̃<sub>m,m</sub>",
        "The pivots, computed from the last row up. If all are positive the scheme is certified: no step "
        "can raise any energy.",
    ),
    (
        "margin",
        "How far the certificate is from failing: the least eigenvalue of Q, the matrix of partial row sums of γ.",
    ),
    ("λ, limit", "λ is the largest −E″. A scheme that is safe for convex energies is safe while k·λ ≤ its limit."),
    ("promised drop", "The least by which the theorem says this step must lower the energy."),
    ("order p", "Halving k divides the error by 2<sup>p</sup>. At order 0 the error does not go to zero."),
    (
        "β₁ … β₄, trees",
        "Taylor coefficients of a step, which must equal the true flow's. From order 4, there is one for "
        "each rooted tree.",
    ),
    ("leading error", "The size of the first Taylor coefficients that the scheme gets wrong."),
    ("R(z)", "The factor by which a step multiplies u on u′ = λu, where z = kλ."),
    ("a, b, c", "The same scheme written as a Runge–Kutta method."),
    ("W, κ", "A field's energy is ∫ κ|∇u|²/2 + W(u): W prefers some values, and κ charges for edges."),
    ("L², H⁻¹", "Two ways to measure distance, and so two steepest descents. H⁻¹ keeps the mass ∫u."),
    ("≈", "The number is shown short and kept exact. Click a cell of γ to see all of it."),
)


class Symbols(View):
    def __init__(self) -> None:
        super().__init__()
        self.children = [html(value=table((), _SYMBOLS, "gf-words"))]
