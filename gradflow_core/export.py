"""Write schemes and runs as text and files for other programs. Every form of γ reads back with `Scheme.parse`."""

import contextlib
import csv
import io
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from itertools import zip_longest

import numpy as np

from .errors import InputError
from .experiment import Experiment
from .notation import exact_text, integer_text
from .parsing.matrices.table import SPREADSHEET_DATES
from .problems.densities.density import Density
from .schemes.scheme import Scheme
from .schemes.stability import Rows
from .stepping.run import Run
from .storage import to_json

_DIGITS_A_LINE = 60  # So many fit in the 345 points of a LaTeX article.
_COLUMN_PADDING = 3  # The space between two columns is about as wide as this many digits.
_LONGEST_STACKED = 24  # A longer fraction is set with a slash, so that it can break between lines.


def _padded(rows: Rows, cell: Callable[[Fraction], str]) -> list[list[str]]:
    return [[cell(entry) for entry in row] + ["0"] * (len(rows) - len(row)) for row in rows]


def latex_number(number: Fraction) -> str:
    r"""Write an exact number as LaTeX.

    Parameters
    ----------
    number
        Any fraction.

    Returns
    -------
    str
        A decimal where that is natural, and else a stacked fraction, for math mode.

    Examples
    --------
    >>> print(latex_number(Fraction(-3, 14)))
    -\frac{3}{14}
    """
    text = exact_text(number)
    if "/" not in text:
        return text
    sign = "-" if number < 0 else ""
    return rf"{sign}\frac{{{integer_text(abs(number.numerator))}}}{{{integer_text(number.denominator)}}}"


def _latex_lines(rows: Iterable[Iterable[str]]) -> str:
    return " \\\\\n".join("  " + " & ".join(row) for row in rows)


def _fits_a_page(rows: Iterable[Iterable[Fraction]]) -> bool:
    """Tell whether the matrix fits a page. A column is as wide as its longest numerator or denominator, padded."""
    width = 0
    for column in zip_longest(*rows, fillvalue=Fraction(0)):
        parts = [part for entry in column for part in exact_text(entry).split("/")]
        width += max(map(len, parts)) + _COLUMN_PADDING
    return width <= _DIGITS_A_LINE


def _latex_list(symbol: str, rows: Rows, first_column: int) -> str:
    """Write the matrix in LaTeX entry by entry, with a paragraph for each row."""
    paragraphs = []
    for m, row in enumerate(rows, 1):
        entries = [f"${symbol}_{{{m},{i}}} = {_breakable(entry)}$" for i, entry in enumerate(row, first_column)]
        paragraphs.append(",\n".join(entries))
    return "\\begin{flushleft}\n" + "\n\n".join(paragraphs) + "\n\\end{flushleft}\n"


def _breakable(number: Fraction) -> str:
    """Write a number in LaTeX, such that a long one may break after every eighth digit."""
    text = exact_text(number)
    if len(text) <= _LONGEST_STACKED:
        return latex_number(number)
    return re.sub(r"(\d{8})(?=[\d/])", r"\1\\allowbreak ", text)


def gamma_latex(scheme: Scheme) -> str:
    r"""Write γ as LaTeX.

    Parameters
    ----------
    scheme
        Any scheme.

    Returns
    -------
    str
        A matrix, for math mode. One too wide for a page becomes a list of entries, for text mode.

    Examples
    --------
    >>> print(gamma_latex(Scheme([[3], [-1, "7/2"]])), end="")
    \gamma = \left(\begin{array}{cc}
      3 & 0 \\
      -1 & \frac{7}{2}
    \end{array}\right)
    """
    if not _fits_a_page(scheme.gamma):
        return _latex_list(r"\gamma", scheme.gamma, 0)
    lines = _latex_lines(_padded(scheme.gamma, latex_number))
    # It is an array, because pmatrix stops at ten columns.
    return f"\\gamma = \\left(\\begin{{array}}{{{'c' * scheme.stages}}}\n{lines}\n\\end{{array}}\\right)\n"


def gamma_python(scheme: Scheme) -> str:
    """Write γ as Python.

    Parameters
    ----------
    scheme
        Any scheme.

    Returns
    -------
    str
        Code that builds it exactly, under the name `scheme`.

    Examples
    --------
    >>> gamma_python(Scheme([[3], [-1, "7/2"]])).splitlines()[2:]
    ['scheme = Scheme([', '    ["3"],', '    ["-1", "7/2"],', '])']
    """
    rows = "".join(f"    {[exact_text(entry) for entry in row]},\n".replace("'", '"') for row in scheme.gamma)
    return f"from gradflow_core import Scheme\n\nscheme = Scheme([\n{rows}])\n"


def gamma_matlab(scheme: Scheme) -> str:
    """Write γ as MATLAB.

    Parameters
    ----------
    scheme
        Any scheme.

    Returns
    -------
    str
        Code that assigns the square matrix `gamma`.

    Examples
    --------
    >>> print(gamma_matlab(Scheme([[3], [-1, "7/2"]])), end="")
    gamma = [
      3, 0;
      -1, 7/2;
    ];
    """
    rows = "".join(f"  {', '.join(row)};\n" for row in _padded(scheme.gamma, exact_text))
    return f"gamma = [\n{rows}];\n"


def gamma_csv(scheme: Scheme) -> str:
    """Write γ as CSV.

    Parameters
    ----------
    scheme
        Any scheme.

    Returns
    -------
    str
        A square table of exact numbers, with no header.

    Examples
    --------
    >>> gamma_csv(Scheme([[3], [-1, "7/2"]])).splitlines()
    ['3,0', '-1, 7/2']
    """
    return _csv(_padded(scheme.gamma, _csv_number))


def _csv_number(number: Fraction) -> str:
    """Write a number for a CSV cell. A leading blank keeps a spreadsheet from reading a fraction as a date."""
    text = exact_text(number)
    if number.denominator == 1 and number.numerator in SPREADSHEET_DATES:
        text += "/1"
    return f" {text}" if "/" in text else text


GAMMA_FORMATS = {"LaTeX": gamma_latex, "Python": gamma_python, "MATLAB": gamma_matlab, "CSV": gamma_csv}


def tableau_latex(scheme: Scheme) -> str:
    r"""Write a scheme's Butcher tableau as LaTeX.

    Parameters
    ----------
    scheme
        A scheme in which no row sums to zero. Any other raises InputError.

    Returns
    -------
    str
        An array, for math mode. One too wide for a page becomes a list of entries, for text mode.

    Examples
    --------
    >>> print(tableau_latex(Scheme([[1]])), end="")
    \begin{array}{c|c}
      1 & 1 \\
      \hline
       & 1
    \end{array}
    """
    tableau = scheme.tableau
    if tableau is None:
        raise InputError("A row of γ sums to zero, so there is no Butcher tableau. Make the sum positive.")
    if not _fits_a_page((c, *row) for c, row in zip(tableau.c, tableau.a, strict=True)):
        return "% b is the last row, and c holds the sums of the rows.\n" + _latex_list("a", tableau.a, 1)
    rows = _padded(tableau.a, latex_number)
    body = _latex_lines([latex_number(c), *row] for c, row in zip(tableau.c, rows, strict=True))
    weights = _latex_lines([["", *rows[-1]]])
    return f"\\begin{{array}}{{c|{'c' * scheme.stages}}}\n{body} \\\\\n  \\hline\n{weights}\n\\end{{array}}\n"


def energies_csv(run: Run) -> str:
    """Write a run's energies as CSV.

    Parameters
    ----------
    run
        Any run.

    Returns
    -------
    str
        A header, a line for the start, and a line for each step.

    Examples
    --------
    >>> energies_csv(Experiment.of("backward-euler", "cosh").run()).splitlines()[0]
    'step,time,energy,drop,promised_drop,stage_1'
    """
    stages = run.stage_energies.shape[1]
    header = ["step", "time", "energy", "drop", "promised_drop", *(f"stage_{m}" for m in range(1, stages + 1))]
    table = np.column_stack([run.times[1:], run.energies[1:], run.drops, run.promised_drops, run.stage_energies])
    start: list[object] = [0, 0.0, float(run.energies[0])]
    start += [""] * (len(header) - len(start))
    steps = [[n, *row] for n, row in enumerate(table.tolist(), 1)]
    return _csv([header, start, *steps])


def _csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    return text.getvalue()


def fields_npz(experiment: Experiment, run: Run) -> bytes:
    """Pack a run's frames for `numpy.load`.

    Parameters
    ----------
    experiment
        The experiment that was run.
    run
        The run of that experiment.

    Returns
    -------
    bytes
        An .npz file of `frames` at `frame_times`, `energies` at `times`, any grid as `x` and `y`, and the JSON of the
        `experiment` if a file can hold it. A density's frames hold the places of its masses, each with the share `s`
        of the mass to its left. It also has `rho` at `x`, with a row for each frame.

    Examples
    --------
    >>> experiment = Experiment.of("order2", "cosh")
    >>> sorted(np.load(io.BytesIO(fields_npz(experiment, experiment.run()))))
    ['energies', 'experiment', 'frame_times', 'frames', 'times']
    """
    arrays = experiment.problem.coordinates()
    if isinstance(experiment.problem, Density):
        arrays["x"], arrays["rho"] = np.stack([experiment.problem.density(frame) for frame in run.frames], axis=1)
    arrays |= {"frames": np.array(run.frames), "frame_times": run.frame_times}
    arrays |= {"times": run.times, "energies": run.energies}
    with contextlib.suppress(InputError):
        arrays["experiment"] = np.array(to_json(experiment))
    file = io.BytesIO()
    np.savez(file, allow_pickle=False, **arrays)
    return file.getvalue()


def script(experiment: Experiment) -> str:
    """Write Python that repeats an experiment's run. User text appears only inside string literals.

    Parameters
    ----------
    experiment
        An experiment that a file can hold. Any other raises InputError.

    Returns
    -------
    str
        A script that needs only `gradflow_core`.

    Examples
    --------
    >>> "run = solve(problem, scheme, k=0.5, t_end=2.0)" in script(Experiment.of("order2", "cosh", k=0.5))
    True
    """
    flow = experiment.flow
    flow.check_storable()
    options = "".join(f", {name}={value!r}" for name, value in flow.options.items())
    _ = experiment.problem  # Building it checks the options' names, which are written out as code.
    lines = [f"problem = problems.get({flow.name!r}{options})"]
    if flow.start is not None:
        lines.append(f"problem = problem.starting_from({list(flow.start)!r})")
    if flow.strokes:
        strokes = "".join(f"    problems.{stroke!r},\n" for stroke in flow.strokes)
        lines.append(f"problem = problem.painted([\n{strokes}])")
    stepping = ", ".join(f"{name}={value!r}" for name, value in experiment.stepping().items())
    lines.append(f"run = solve(problem, scheme, {stepping})\n")
    if experiment.title:
        lines.append(f"print({experiment.title!r})")
    lines.append('print(run.failure or f"E went from {run.energies[0]} to {run.energies[-1]}")')
    lines.append('print(*run.warnings, sep="\\n")')
    lines.append('print("Steps that raised the energy:", run.rises.tolist())')
    head = gamma_python(experiment.scheme).replace("import Scheme", "import Scheme, problems, solve")
    return head + "\n".join(lines) + "\n"
