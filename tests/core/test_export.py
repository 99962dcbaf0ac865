import csv
import io
import re

import numpy as np
import pytest

from gradflow_core import export, schemes, storage
from samples import EXPERIMENTS


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_the_script_repeats_the_run(experiment, capsys):
    names = {}
    exec(export.script(experiment), names)
    assert (names["run"].energies == experiment.run().energies).all()
    assert "os" not in names
    assert experiment.title in capsys.readouterr().out


def test_energies_and_fields_read_back():
    experiment = EXPERIMENTS[3]
    run = experiment.run()
    rows = list(csv.DictReader(io.StringIO(export.energies_csv(run))))
    assert [float(row["energy"]) for row in rows] == run.energies.tolist()
    assert [float(row["stage_2"]) for row in rows[1:]] == run.stage_energies[:, 1].tolist()
    saved = np.load(io.BytesIO(export.fields_npz(experiment, run)), allow_pickle=False)
    assert (saved["frames"][-1] == run.final).all()
    assert (saved["frame_times"][-1], saved["y"][1]) == (0.25, 7 / 16)
    assert storage.from_json(str(saved["experiment"])) == experiment


@pytest.mark.parametrize("name", ["order3", "order4", "order5"])
@pytest.mark.parametrize("write", [export.gamma_latex, export.tableau_latex])
def test_wide_latex_is_a_list_whose_lines_can_break(name, write):
    text = write(schemes.get(name))
    assert "array" not in text
    assert max(map(len, re.findall(r"\d+", text))) <= 24
