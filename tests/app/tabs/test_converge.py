import pytest

from gradflow_app.tabs.converge.study import step_counts
from gradflow_core import Experiment, problems
from gradflow_core.studies.convergence import converge


@pytest.mark.parametrize("flow", problems.names())
def test_each_flow_opens_on_clean_slopes(flow):
    """On coarser grids than the page's, and only the first runs, whose slopes are the least settled."""
    experiment = Experiment.of("order2", flow)
    problem = problems.get(flow, points=16 if "flory" in flow else 48) if "2d" in flow else experiment.problem
    counts = step_counts(experiment)[:3]
    *_, study = converge(problem, {"it": experiment.scheme}, counts, along_path=True)
    orders = [point.order for point in study.points["it"][1:]]
    assert orders == pytest.approx([1 if flow == "nonsmooth" else 2] * len(orders), abs=0.15)
