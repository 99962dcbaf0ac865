import base64
import contextlib
import json
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gradflow_core import InputError, Scheme, export, schemes, storage
from gradflow_core.limits import PAGE_BUDGET
from samples import EXPERIMENTS

SOLID_BOWL = {"sites": [[0] * 3], "heights": [0], "slopes": [[0] * 3], "curvatures": [1], "start": [1] * 3}
SOLID_BOWL["window"] = [[-2, 2]] * 3


def token_of(data):
    return base64.urlsafe_b64encode(zlib.compress(json.dumps(data).encode())).decode()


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


@pytest.mark.parametrize("experiment", EXPERIMENTS)
def test_links_and_files_restore_the_whole_experiment(experiment):
    from_link = storage.from_token(storage.to_token(experiment))
    from_file = storage.from_json(storage.to_json(experiment).encode("utf-16"))
    assert from_link == from_file == experiment
    for scheme in (from_link.scheme, from_file.scheme, Scheme.parse(storage.to_json(experiment))):
        assert (scheme, scheme.rounded_entries) == (experiment.scheme, experiment.scheme.rounded_entries)


def test_presets_go_by_name():
    assert len(storage.to_token(EXPERIMENTS[1])) < 200 < storage.MAX_LINK_TOKEN < len(storage.to_json(EXPERIMENTS[1]))


def test_a_pinned_edit_of_a_long_preset_still_fits_a_link():
    experiment = EXPERIMENTS[1].but(pinned=schemes.get("order5").with_entries({(1, 0): 9}))
    token = storage.to_token(experiment)
    assert len(token) < 300
    assert storage.from_token(token) == experiment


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
        ({"version": 7}, "newer Gradflow"),
        ({"scheme": {"preset": "order2", "rounded": [[4, 0]]}}, "rounded entries"),
        ({"flow": {"name": "landscape", "options": {"energy": "sin u/2", "start": [1]}}}, "two ways"),
        ({"tolerance": 2}, "tolerance is “2"),
        ({"held": 1}, "held"),
        ({"kept_order": 99}, "order to keep"),
        ({"kept_order": True}, "kept_order"),
        ({"pinned": "order2"}, "pinned"),
        ({"pinned": {"gamma": [[1], [2]]}}, "pinned scheme cannot be read. Row 2"),
        ({"pinned": {"gamma": [[-1]]}}, "cannot be pinned. Row 1"),
        ({"pinned": {"preset": "order5"}, "flow": {"name": "allen-cahn-2d"}, "k": 5e-5}, "pinned scheme has 24 stages"),
        ({"k": 1e-6}, "limit on the page is 20,000"),
        ({"flow": {"name": "allen-cahn-2d", "options": {"points": 2048}}}, "grid points on the page"),
        ({"flow": {"name": "landscape", "options": {"energy": "9^9^9", "start": [1]}}}, "beyond"),
        ({"flow": {"name": "cosh", "start": [1000]}}, "infinite"),
        ({"scheme": {"preset": "order9"}}, "no scheme"),
        ({"flow": {"name": "envelope", "options": SOLID_BOWL}}, "3 dimensions"),
        ({"flow": {"name": "envelope", "options": SOLID_BOWL | {"periods": 10**6}}}, "periods"),
        ({"steps": 3}, "unknown entry"),
        ({"title": "x" * 2_000_000}, "damaged"),
    ],
)
def test_links_past_the_limits_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        storage.from_token(token_of(json.loads(storage.to_json(EXPERIMENTS[0])) | change), PAGE_BUDGET)


@settings(max_examples=300)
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
