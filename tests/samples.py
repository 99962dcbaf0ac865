"""Experiments of every kind that can be stored, and edits that fail the certificate."""

from fractions import Fraction

import numpy as np

from gradflow_core import Experiment, Flow, Scheme, Stroke, find_staircase, problems, schemes

HOSTILE = "=1+1 <script>alert(1)</script> ''' \"\"\" \n import os; \\ $x$ γ"
OWN = Flow(
    "phase-field",
    {
        "potential": "u²(1−u)²",
        "initial": "0.5",
        "noise": 0.1,
        "seed": 7,
        "points": 16,
        "metric": "H-1",
        "domain": [[0, 9], [0, 7]],
    },
    strokes=(Stroke((1.5, 2.0), 1.25, 1.0),),
)
BLEND = Flow(
    "phase-field",
    {
        "potential": r"c\ln c + (1-c)\ln(1-c) + \chi c(1-c)",
        "initial": "0.3 + 0.3*(x < 0) + 0.1*rand()",
        "kappa": "eps^2",
        "parameters": {"chi": 3, "eps": 0.5},
        "points": [12, 6],
    },
)
LENIENT = Flow("landscape", {"energy": "a u^2 + sin u/2", "start": [2], "parameters": {"a": "1/2^2"}, "strict": False})
FROM_ARRAY = Flow("phase-field", {"potential": "(psi^2 - 1)^2", "initial": [0.5, 1, 0.5, -1], "domain": [[0, 9]]})
STRIPES = Flow(
    "phase-field",
    {
        "potential": "u^4/4 - 0.3u^2/2",
        "symbol": "(a^2 - q^2)^2",
        "initial": "0.1 cos(x)",
        "domain": [[0, 12]],
        "points": 32,
        "parameters": {"a": 1},
    },
)
CLOUD = Flow(
    "density",
    {
        "potential": "b|x|",
        "exponent": 2,
        "initial": "exp(-(x-2)^2)",
        "domain": [-6, 6],
        "points": 20,
        "parameters": {"b": 2},
    },
)
EXPERIMENTS = [
    Experiment.of(),
    Experiment.of("order5", "cosh").but(scheme=schemes.get("order5").with_entries({(2, 1): "1/3"})),
    Experiment.of(Scheme([["7/3"], [0.1, 2]]), Flow("plane", start=(0.1, -1 / 3)), k=1 / 3),
    Experiment.of("order3", OWN, k=0.1, t_end=0.25).but(title=HOSTILE),
    Experiment.of("order2", Flow("landscape", {"energy": "|u| + sin(3u)", "start": [2]})),
    Experiment.of("sdirk2", Flow("envelope", find_staircase(schemes.get("sdirk2")).problem.options)),
    Experiment.of("sdirk3", BLEND, k=0.5, t_end=1),
    Experiment.of("sdirk2", t_end=3, tolerance=1e-2).but(held=True),
    Experiment.of("order2", LENIENT, k=0.25, t_end=1).but(
        scheme=schemes.get("order2").with_entries({(2, 1): "4*sqrt(2)"})
    ),
    Experiment.of(Scheme.parse("[1-sqrt(2)/2 0; sqrt(2)/2 1-sqrt(2)/2]", tableau=True), FROM_ARRAY, k=0.25, t_end=1),
    Experiment.of("order2", "cosh", k=0.5).but(
        pinned=schemes.get("order2").with_entries({(2, 1): "4*sqrt(2)"}), kept_order=2
    ),
    Experiment.of("order2", STRIPES, k=0.5, t_end=2),
    Experiment.of("order3", CLOUD, k=0.25, t_end=1),
]


def failing_edits(name, seed):
    """Without end: one entry of a preset is moved uniformly within ±6, so that it runs and is not certified."""
    base, rng = schemes.get(name), np.random.default_rng(seed)
    cells = [(m, i) for m in range(1, base.stages + 1) for i in range(m)]
    while True:
        m, i = cells[rng.integers(len(cells))]
        edited = base.with_entries({(m, i): base.gamma[m - 1][i] + Fraction(int(rng.integers(-6000, 6001)), 1000)})
        if not edited.obstacle and not edited.stability.certified:
            yield edited


def coarse_options(name, on_a_line=None, in_the_plane=None):
    """The options of a ready flow for a grid of so many points a side. None keeps its own grid."""
    dimensions = len(Flow(name).problem.coordinates())
    points = {1: on_a_line, 2: in_the_plane}.get(dimensions)
    return {} if points is None else {"points": points}


def coarse(name, on_a_line=None, in_the_plane=None):
    return problems.get(name, **coarse_options(name, on_a_line, in_the_plane))


def shaken(problem, noise):
    """The flow from its start plus `noise`. A density's masses have to stay in order."""
    start = problem.initial + noise
    return problem.starting_from(np.sort(start) if problem.picture == "density" else start)
