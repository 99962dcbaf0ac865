import io

import numpy as np
import pytest
from PIL import Image

from gradflow_app.plots import animation
from gradflow_core import Experiment, problems


@pytest.mark.parametrize("name", problems.names())
def test_every_flow_animates(name):
    experiment = Experiment.of("order2", name)
    experiment = experiment.but(t_end=3 * experiment.k)
    film = Image.open(io.BytesIO(animation.gif(experiment, experiment.run())))
    first = np.array(film.convert("RGB"))
    film.seek(3)
    assert (first != np.array(film.convert("RGB"))).any()
