"""Hypothesis strategies that several test modules draw from."""

from hypothesis import strategies as st

from gradflow_core import Scheme


@st.composite
def matrices(draw):
    entries = st.fractions(-3, 3, max_denominator=7)
    stages = draw(st.integers(1, 5))
    return Scheme([[draw(entries) + 6 * (i == m) for i in range(m + 1)] for m in range(stages)])
