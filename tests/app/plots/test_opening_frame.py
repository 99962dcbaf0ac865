import copy

import numpy as np
import pytest

from gradflow_app.plots.solution import opening_frame
from gradflow_core import Experiment, solve


@pytest.mark.parametrize("roundings", [1, 4, 1000])
def test_whatever_the_rounding_a_blow_up_opens_where_noise_has_just_swamped_the_solution(roundings):
    experiment = Experiment.of("blow-up", "heat-1d")
    heat = experiment.problem
    frames = set()
    for seed in range(20):
        noise = roundings * np.finfo(float).eps * np.random.default_rng(seed).integers(-1, 2, heat.initial.shape)
        nudged = copy.copy(heat)
        object.__setattr__(nudged, "initial", heat.initial * (1 + noise))
        run = solve(nudged, experiment.scheme, k=experiment.k, t_end=experiment.t_end)
        frame = opening_frame(nudged, run)
        true = heat.exact(run.frame_times[frame])
        assert np.abs(true).max() < np.abs(run.frames[frame] - true).max() < 30
        frames.add(frame)
    if roundings == 1:  # Larger noise does take over sooner.
        assert frames == {opening_frame(heat, experiment.run())}
