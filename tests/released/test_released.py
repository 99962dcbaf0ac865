"""What users wrote or stored with a release still works. The data files here and in core/stored only ever grow."""

import inspect
import json
import pkgutil
import re
import zlib
from pathlib import Path

import pytest

from gradflow_app.cli import main
from gradflow_core import storage
from samples import EXPERIMENTS

HERE = Path(__file__).parent
STORED = HERE.parent / "core" / "stored"


def released(name):
    return json.loads((HERE / name).read_text(encoding="utf-8"))


def test_every_name_is_where_it_was_and_takes_its_arguments_in_order():
    for name, arguments in released("names.json").items():
        value = pkgutil.resolve_name(name)
        if arguments:
            now = [parameter for parameter in inspect.signature(value).parameters if parameter != "self"]
            assert now[: len(arguments.split())] == arguments.split(), name


@pytest.mark.parametrize(("command", "flags"), released("flags.json").items())
def test_every_command_keeps_its_flags(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([*command.split(), "--help"])
    assert set(flags) <= set(capsys.readouterr().out.split())


@pytest.mark.slow
@pytest.mark.parametrize("source", released("cells.json"))
def test_the_released_lessons_and_examples_run(source, caplog):
    names = {}
    for cell in released("cells.json")[source]:
        exec(cell, names)
        if cell.startswith("predict("):  # its figure opens only on an answer
            assert eval(cell, names | {"predict": lambda _, reveal: reveal()}).children
    assert not caplog.records


@pytest.mark.parametrize("version", [1, 2, 3, 4, 5, 6])
def test_stored_experiments_give_the_runs_that_they_gave(version):
    for entry in json.loads((STORED / f"v{version}-runs.json").read_text()):
        assert storage.from_token(entry["token"]).run().energies == pytest.approx(entry["energies"], rel=1e-6, abs=1e-9)


@pytest.mark.parametrize(("version", "experiment"), [(2, EXPERIMENTS[6]), (3, EXPERIMENTS[7]), (4, EXPERIMENTS[8])])
def test_a_stored_file_opens(version, experiment):
    assert storage.from_json((STORED / f"v{version}-experiment.json").read_bytes()) == experiment


def test_a_version_3_link_opens():
    assert storage.from_token((STORED / "v3-link.txt").read_text().strip()) == EXPERIMENTS[7]


def test_version_4_says_which_entries_are_rounded():
    from_file = storage.from_json((STORED / "v4-experiment.json").read_bytes())
    from_link = storage.from_token((STORED / "v4-link.txt").read_text().strip())
    assert from_link == from_file
    assert from_link.scheme.rounded_entries == from_file.scheme.rounded_entries == {(2, 1)}


def test_version_5_holds_the_pinned_scheme_and_the_kept_order():
    from_file = storage.from_json((STORED / "v5-experiment.json").read_bytes())
    from_link = storage.from_token((STORED / "v5-link.txt").read_text().strip())
    assert from_link == from_file == EXPERIMENTS[10]
    assert from_link.pinned.rounded_entries == from_file.pinned.rounded_entries == {(2, 1)}


def test_version_6_holds_symbols_and_densities():
    assert storage.from_json((STORED / "v6-experiment.json").read_bytes()) == EXPERIMENTS[11]
    assert storage.from_token((STORED / "v6-link.txt").read_text().strip()) == EXPERIMENTS[12]


def test_a_stored_formula_keeps_its_reading_unless_that_was_plainly_wrong():
    """Each link of versions 1 to 3 comes with the energy that its release gave, and the one that its writer meant."""
    ends_at_pi = re.compile(r"(sin|cos) [24]?(\*|·|\\cdot )?(π|\\pi )")  # where sin 2π was taken for a factor 0
    kept = mended = 0
    for entry in json.loads((STORED / "v1-to-v3-readings.json").read_text()):
        experiment = storage.from_token(entry["token"])
        assert storage.from_token(storage.to_token(experiment)) == experiment
        problem, text = experiment.problem, experiment.flow.options["energy"]
        energy = pytest.approx(problem.energy(problem.initial), rel=1e-9, abs=1e-12)
        assert entry["meant"] == energy or problem.remarks, text
        if entry["released"] != energy:
            assert entry["released"] != pytest.approx(entry["meant"]), text
            assert entry["meant"] == energy or ends_at_pi.search(text), text
            mended += 1
        elif "strict" in experiment.flow.options:
            assert "two ways" in " ".join(problem.remarks), text
            kept += 1
    assert min(kept, mended) >= 10


def test_what_version_1_stored_still_opens_and_means_the_same():
    experiment = storage.from_json((STORED / "v1-experiment.json").read_bytes())
    assert experiment == EXPERIMENTS[3]
    for entry in json.loads((STORED / "v1-links.json").read_text()):
        experiment = storage.from_token(entry["token"])
        assert zlib.crc32(repr(experiment.scheme).encode()) == entry["gamma_crc32"]
        assert list(experiment.problem.initial.shape) == entry["shape"]
        assert experiment.problem.energy(experiment.problem.initial) == pytest.approx(
            entry["initial_energy"], rel=1e-12
        )
