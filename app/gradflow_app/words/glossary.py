"""The glossary explains each term on the page in a tooltip, or tip. kit/bridge.js shows it on hover, focus and tap."""

import re
from html import escape

TIPS = {
    "γ": "The matrix that defines the method. Row m says how strongly stage m is pulled toward the start U₀ and "
    "toward each earlier stage. A negative entry pushes away.",
    "stage": "One step is made of several stages, and each is one backward Euler solve. U₀ is where the step starts, "
    "and the last stage is where it ends.",
    "backward Euler": "Euler's method with the slope taken at the new point. It is the same as finding the lowest "
    "point of the energy plus a penalty for moving far.",
    "argmin": "The u at which what follows is smallest.",
    "energy": "The height E(u) of the landscape. The true solution of u′ = −∇E(u) only ever goes down it.",
    "flow": "The equation being solved: u′ = −∇E(u), which slides u straight downhill on an energy E.",
    "check": "The paper's test. From the last row up, each row must cover what the rows below it could cost; what is "
    "left over is its pivot S̃. If every pivot is positive, no energy can rise.",
    "certified": "Passes the paper's test: every pivot beside γ is positive. Then no energy rises, at any step size. "
    "Failing the test does not yet mean that one does.",
    "convex": "Shaped like a bowl, with no hills.",
    "quadratic": "A parabola, such as E = u²/2. Textbook stability tests try only these.",
    "global minimiser": "The lowest point anywhere, and not just the bottom of the nearest valley.",
    "order": "A method of order p divides its error by 2ᵖ when the step is halved. At order 0 the error stays.",
    "β₁": "How much time a step really covers, in units of k. It must be 1, or the method solves the wrong equation.",
    "speed": "A step of size k must cover the time k, and this γ covers β₁·k. So it solves the wrong equation, however "
    "small k is. Almost any edit of γ does this.",
    "parabola": "A stage pushes this parabola up from below, and lands where it first touches the landscape. Its top "
    "is over the centre v, the mean of the earlier stages that this row of γ gives.",
    "order conditions": "The Taylor coefficients β of one step must equal those of the true solution. One must match "
    "for order 1, two for order 2, and four for order 3.",
    "margin": "How far the test is from failing: the least eigenvalue of Q, the matrix of running sums of γ's rows.",
    "promised": "The least by which the paper's theorem says that this step must lower the energy.",
    "leading error": "The size of the first Taylor coefficients that the method gets wrong.",
    "true": "The solution of the differential equation itself, from a formula or from a far more accurate solver.",
    "k": "The step size: how much time one step covers.",
    "tolerance": "The error allowed in one step, as a share of the solution's size. Each step estimates its error from "
    "its own stages. If that is too large the step is taken again, shorter; if it is small the next one is longer.",
    "law": "Theory says that, once two substances have unmixed, their patches grow like t^(1/3). The energy is "
    "proportional to the length of their edges, so it falls like t^(−1/3). The line has that slope; its height is "
    "fitted to the run.",
    "W": "A field's energy is E = ∫ κ|∇u|²/2 + W(u). W makes some values of u cheaper than others, and the first "
    "term charges for edges.",
    "Keep order": "After each edit, work out the last row again so that the method stays as accurate as it was.",
    "R(z)": "The factor by which one step multiplies u on the test equation u′ = (z/k) u.",
    "Butcher tableau": "The same method, written as a Runge–Kutta method.",
    "L-stable": "Damps every quadratic energy at every step size, and damps the fastest modes completely.",
    "mode": "One independent part of a linear problem, such as one sine wave of the heat equation.",
    "poles": "The z at which R(z) is infinite. They lie at the row sums of γ.",
    "floor": "The error is too small to be told from that of the reference, the grid or rounding.",
}
# The terms that `explained` looks for in a sentence. The rest are too short or too common to be told from other uses.
_IN_PROSE = (
    "global minimiser", "backward Euler", "leading error", "certified", "convex", "quadratic", "order", "margin", "β₁",
    "L-stable", "mode",
)  # fmt: skip
_MENTION = re.compile("|".join(rf"(?<!\w){word}(?!\w)" for word in _IN_PROSE), re.IGNORECASE)
_KEYS = {word.lower(): word for word in _IN_PROSE}


def with_tip(label: str, tip: str) -> str:
    """Return the HTML `label`, marked so that it shows the plain text `tip` under the pointer."""
    return f"<span class='gf-term' tabindex='0' data-tip='{escape(tip)}'>{label}</span>"


def term(key: str, label: str = "") -> str:
    """Return HTML for `label`, or else for `key` itself, with the tip of `key`."""
    return with_tip(label or key, TIPS[key])


def explained(text: str) -> str:
    """Return `text` as HTML, with a tip on the first mention of each term."""
    unexplained = dict(_KEYS)

    def first_mention(match: re.Match[str]) -> str:
        word = match[0]
        key = unexplained.pop(word.lower(), None)
        return term(key, word) if key else word

    return _MENTION.sub(first_mention, escape(text))


PAPER = (
    "<a href='https://arxiv.org/abs/1908.10246' target='_blank' rel='noopener' title='Variational Extrapolation of "
    "Implicit Schemes for General Gradient Flows'>Zaitzeff, Esedoḡlu and Garikipati</a>"
)
