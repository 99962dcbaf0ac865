"""Turn a Butcher tableau into a scheme, or say why it has no γ."""

from fractions import Fraction
from itertools import zip_longest

from ....errors import InputError
from ....notation import subscript, to_float
from ....schemes.runge_kutta import RungeKutta
from ....schemes.scheme import Scheme, check_exact_work, gamma_row
from .cells import Cells
from .layout import Parts, Table, parts_of

_LAST_DIGITS = Fraction(1, 10**13)  # Often b is typed and the last row computed, so they may differ by this much.
_VISIBLE_ROUNDING = 1e-6  # Weights that miss a sum of 1 by more can show in the errors of a race.


class NoGamma(InputError):
    """This error refuses a tableau that was read and has no γ. `rival` is the method, if it can still be run.

    Almost any numbers are some tableau. They are `convincing` if they look like a method that someone would use.
    """

    def __init__(self, message: str, rival: RungeKutta | None = None, convincing: bool = False) -> None:
        super().__init__(message)
        self.rival = rival
        self.convincing = convincing


def scheme_of_tableau(rows: Table, cells: Cells) -> Scheme:
    """Return the scheme of Butcher's matrix, with or without c and b. `rows` are the values of `cells`."""
    parts = parts_of(rows, cells)
    reason = _why_no_gamma(parts)
    if reason:
        raise _refusal(parts, reason)
    a = tuple(tuple(row[:m]) for m, row in enumerate(parts.a, 1))
    check_exact_work(a)
    return Scheme([gamma_row(a[:m], row) for m, row in enumerate(a)])


def _explicit_stages(a: Table) -> list[int]:
    return [m for m, row in enumerate(a, 1) if len(row) < m or row[m - 1] == 0]


def _why_no_gamma(parts: Parts) -> str | None:
    explicit = _explicit_stages(parts.a)
    if any(any(row[m:]) for m, row in enumerate(parts.a, 1)):
        return "it is fully implicit"
    if len(explicit) == len(parts.a):
        return "it is explicit, and every stage of a γ is a backward Euler solve"
    if explicit:
        m = explicit[0]
        return f"a{subscript(m, m)} is 0, so stage {m} is explicit, and every stage of a γ is a backward Euler solve"
    pairs = zip_longest(parts.weights, parts.a[-1], fillvalue=Fraction(0))
    if any(abs(b - last) > _LAST_DIGITS for b, last in pairs):
        return (
            "b differs from the last row of the matrix, so its step does not end on its last solve, as that of a γ "
            "does (it is not stiffly accurate)"
        )
    return None


def _refusal(parts: Parts, reason: str) -> InputError:
    stages = len(parts.a)
    # A table may be wider than its matrix, and a row of b may leave out its last zeros.
    size = max(stages, *map(len, parts.a))
    a = [*parts.a, *[[]] * (size - stages)]
    method = RungeKutta(a, [*parts.weights, *[0] * (size - len(parts.weights))])
    opening = f"This {stages}-stage tableau is no γ: {reason}."
    if method.obstacle:
        return NoGamma(
            f"{opening} Nor can it be raced: {method.obstacle} Give an explicit or diagonally implicit method, with "
            "nothing negative on its diagonal.",
            convincing=parts.is_consistent,
        )
    if not parts.b and stages in _explicit_stages(parts.a):
        is_triangle = stages > 1 and len(_explicit_stages(parts.a)) == stages
        return NoGamma(f"{opening} To race it, add its weights b as a last row.", convincing=is_triangle)
    if size > stages:
        return InputError(f"The tableau has {stages} rows and {size} columns. Give one of each for every stage.")
    if not parts.is_consistent:
        return NoGamma(f"{opening} Check its weights b, which do not add up to 1.", method)
    total = to_float(sum(parts.weights, Fraction(0)))
    if abs(total - 1) > _VISIBLE_ROUNDING:
        opening += f" Its weights add up to {total:.7g}, which limits its accuracy: give more digits if you have them."
    return NoGamma(opening, method, convincing=True)
