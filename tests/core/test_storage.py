import base64
import contextlib
import csv
import io
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradflow_core import Experiment, Flow, InputError, Scheme, Stroke, export, schemes, storage
from gradflow_core.limits import PAGE_BUDGET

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
EXPERIMENTS = [
    Experiment.of(),
    Experiment.of("order5", "cosh").but(scheme=schemes.get("order5").with_entries({(2, 1): "1/3"})),
    Experiment.of(Scheme([["7/3"], [0.1, 2]]), Flow("plane", start=(0.1, -1 / 3)), k=1 / 3),
    Experiment.of("order3", OWN, k=0.1, t_end=0.25).but(title=HOSTILE),
    Experiment.of("order2", Flow("landscape", {"energy": "|u| + sin(3u)", "start": [2]})),
]
STORED = Path(__file__).parent / "stored"


def token_of(data):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(data).encode())).decode()


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_links_and_files_restore_the_whole_experiment(experiment):
    assert storage.from_token(storage.to_token(experiment)) == experiment
    assert storage.from_json(storage.to_json(experiment).encode("utf-16")) == experiment
    assert Scheme.parse(storage.to_json(experiment)) == experiment.scheme


def test_presets_go_by_name():
    assert len(storage.to_token(EXPERIMENTS[1])) < 200 < storage.MAX_LINK_TOKEN < len(storage.to_json(EXPERIMENTS[1]))


def test_what_version_1_stored_still_opens_and_means_the_same():
    """These files are never rewritten: they stand for what users have kept."""
    experiment = storage.from_json((STORED / "v1-experiment.json").read_bytes())
    assert experiment == EXPERIMENTS[3]
    for entry in json.loads((STORED / "v1-links.json").read_text()):
        experiment = storage.from_token(entry["token"])
        assert zlib.crc32(repr(experiment.scheme).encode()) == entry["gamma_crc32"]
        assert list(experiment.problem.initial.shape) == entry["shape"]
        assert experiment.problem.energy(experiment.problem.initial) == pytest.approx(
            entry["initial_energy"], rel=1e-12
        )


def test_a_damaged_link_never_opens_as_another_experiment():
    token = storage.to_token(EXPERIMENTS[2])
    for at in range(len(token) - 1):
        with pytest.raises(InputError, match="damaged"):
            storage.from_token(token[:at])
        with contextlib.suppress(InputError):
            assert storage.from_token(token[:at] + "AB"[token[at] == "A"] + token[at + 1 :]) == EXPERIMENTS[2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "newer Gradflow"),
        ({"k": 1e-6}, "limit on the page is 20,000"),
        ({"flow": {"name": "allen-cahn-2d", "options": {"points": 2048}}}, "grid points on the page"),
        ({"flow": {"name": "landscape", "options": {"energy": "9^9^9", "start": [1]}}}, "beyond"),
        ({"flow": {"name": "cosh", "start": [1000]}}, "infinite"),
        ({"scheme": {"preset": "order9"}}, "no scheme"),
        ({"steps": 3}, "unknown entry"),
        ({"title": "x" * 2_000_000}, "damaged"),
    ],
)
def test_links_past_the_limits_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        storage.from_token(token_of(json.loads(storage.to_json(EXPERIMENTS[0])) | change), PAGE_BUDGET)


JSON = st.recursive(
    st.one_of(
        st.none(),
        st.booleans(),
        st.integers(-2, 9),
        st.just(10**400),
        st.floats(),
        st.sampled_from(["", "u", "cosh", "1/3", "\ud800"]),
    ),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["name", "points"]), inner),
    max_leaves=6,
)


@settings(max_examples=600)
@given(st.sampled_from(EXPERIMENTS[2:]), st.data())
def test_any_changed_entry_gives_an_experiment_or_an_input_error(experiment, data):
    root = holder = json.loads(storage.to_json(experiment))
    while True:
        key = data.draw(st.sampled_from(list(holder) if isinstance(holder, dict) else range(len(holder))))
        if not isinstance(holder[key], dict | list) or data.draw(st.integers(0, 4)) == 4:
            break
        holder = holder[key]
    holder[key] = data.draw(JSON)
    with contextlib.suppress(InputError):
        opened = storage.from_json(json.dumps(root), PAGE_BUDGET)
        assert storage.from_token(storage.to_token(opened)) == opened
        assert export.script(opened).encode()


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
