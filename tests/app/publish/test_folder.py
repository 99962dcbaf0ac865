import json
import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import psutil
import pytest

from driving import wait_until
from gradflow_app.cli import main
from gradflow_app.publish import folder as writing
from gradflow_app.publish.folder import ASIDE, MANIFEST, check_folder, write_site
from gradflow_app.serve.console import stopping_as_by_ctrl_c
from gradflow_core import Experiment, Flow, InputError, storage

OLD = {"index.html": b"old", "gone.html": b"old too"}
NEW = {"index.html": b"new", "more.html": b"new too"}


def contents(folder):
    return {str(path.relative_to(folder)): path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def test_our_site_is_replaced_and_nothing_else_is(tmp_path):
    (tmp_path / "CNAME").write_bytes(b"theirs")
    write_site(tmp_path, OLD | {"edited.html": b"old"})
    (tmp_path / "edited.html").write_bytes(b"now theirs")
    assert write_site(tmp_path, NEW) == ["gone.html"]
    found = contents(tmp_path)
    del found[MANIFEST]
    assert found == NEW | {"CNAME": b"theirs", "edited.html": b"now theirs"}


@pytest.mark.parametrize("name", ["index.html", "more.html", MANIFEST])
@pytest.mark.parametrize("kind", ["file", "folder", "link"])
def test_whatever_is_in_the_way_and_not_ours_stops_it(tmp_path, name, kind):
    site = tmp_path / "site"
    write_site(site, OLD)
    if (site / name).exists():
        (site / name).rename(tmp_path / "elsewhere")
    if kind == "file":
        (site / name).write_text('{"files": 1}')
    elif kind == "folder":
        (site / name).mkdir()
    else:
        (site / name).symlink_to(tmp_path / "elsewhere")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=f"{name}.*Nothing was written"):
        write_site(site, NEW)
    assert contents(tmp_path) == before


def test_a_manifest_cannot_lead_out_of_its_folder(tmp_path):
    write_site(tmp_path / "site", OLD)
    (tmp_path / "outside").write_bytes(OLD["index.html"])
    manifest = json.loads((tmp_path / "site" / MANIFEST).read_text())
    manifest["files"]["../outside"] = manifest["files"]["index.html"]
    (tmp_path / "site" / MANIFEST).write_text(json.dumps(manifest))
    write_site(tmp_path / "site", NEW)
    assert (tmp_path / "outside").exists()


@pytest.mark.parametrize("has_a_site", [False, True])
@pytest.mark.parametrize("fault", [OSError(28, "No space left on device"), KeyboardInterrupt()])
@pytest.mark.parametrize("method", ["write_bytes", "rename"])
def test_a_fault_at_any_moment_leaves_all_as_it_was(tmp_path, monkeypatch, has_a_site, fault, method):
    site = tmp_path / "new" / "site"
    if has_a_site:
        write_site(site, OLD)
    before = contents(tmp_path)
    usual = getattr(Path, method)
    for failing_call in range(6 if has_a_site and method == "rename" else 3):
        calls = iter(range(100))

        def faulty(*arguments, calls=calls, failing_call=failing_call):
            usual(*arguments)
            if next(calls) == failing_call:
                raise fault

        monkeypatch.setattr(Path, method, faulty)
        with pytest.raises((InputError, KeyboardInterrupt)):
            write_site(site, NEW)
        assert contents(tmp_path) == before


@pytest.mark.parametrize("renames_before", range(6))
def test_a_second_command_waits_for_the_first_and_then_replaces_its_site_whole(tmp_path, monkeypatch, renames_before):
    last = {"index.html": b"last", "other.html": b"last too"}
    write_site(tmp_path, OLD)
    usual = Path.rename
    calls = iter(range(100))
    second = []

    def rename_beside_another_command(source, target):
        if threading.current_thread() is threading.main_thread() and next(calls) == renames_before:
            second.append(pool.submit(write_site, tmp_path, last))
            wait(second, 0.1)  # With no lock, it would be done by then.
        usual(source, target)

    monkeypatch.setattr(Path, "rename", rename_beside_another_command)
    with ThreadPoolExecutor(1) as pool:
        assert write_site(tmp_path, NEW) == ["gone.html"]
        assert second[0].result() == ["more.html"]
    found = contents(tmp_path)
    assert set(json.loads(found.pop(MANIFEST))["files"]) == set(last) and found == last


def test_the_lock_of_a_killed_command_is_named_and_left_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "_PATIENCE", 0)
    (tmp_path / ASIDE).mkdir()
    (tmp_path / ASIDE / "old-index.html").write_bytes(b"old")
    before = contents(tmp_path)
    for step in (check_folder, write_site):
        with pytest.raises(InputError, match=f"If none is running, delete .*{ASIDE}"):
            step(tmp_path, NEW)
    assert contents(tmp_path) == before


def test_pages_are_not_written_in_a_private_folder_whose_rights_they_would_keep_on_windows(tmp_path, monkeypatch):
    modes = []
    usual = os.mkdir
    monkeypatch.setattr(os, "mkdir", lambda path, mode=0o777: (modes.append(mode), usual(path, mode)))
    write_site(tmp_path / "site", NEW)
    assert modes == [0o777, 0o777]  # On Windows, Python makes a folder private only for the mode 0o700.


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["site", "good.json", "absent.json"], "Cannot read absent.json"),
        (["site", "good.json", "notes.txt"], "notes.txt: The file"),
        (["site", "large.json"], "large.json: This page could take 50 MB, which is too large. Use a coarser grid"),
        (["site", "good.json", "--slider", "b"], "no slider “b”. Choose one of: gamma; an entry up to gamma3,2; k."),
        (["site", "--slider", "gamma4,0", "good.json"], "good.json: It has no slider “gamma4,0”"),
        (["site", "good.json", "--slider", "k", "--slider", "k"], "2 sliders for 1 file"),
        (["site", "index.html"], "is a page, and no experiment"),
        (["site", "--repository", "javascript:alert(1)"], "starts with https://"),
        (["site", "--slider", "k"], "for your own experiments"),
        (["good.json"], "Name the folder first"),
        (["notes.txt/site"], "notes.txt is not a folder"),
        ([""], "empty"),
        (["a" * 5000 + ".json"], "Name the folder first"),
        (["a" * 5000], "Cannot write the site"),
        (["."], "holds index.html"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(tmp_path)
    Path("good.json").write_text(storage.to_json(Experiment.of()))
    large = Experiment.of(flow=Flow("allen-cahn-2d", {"points": 256}), k=0.01, t_end=1)
    Path("large.json").write_text(storage.to_json(large))
    Path("notes.txt").write_text("Buy chalk.")
    Path("index.html").write_text("My page")
    before = contents(tmp_path)
    assert main(["publish", *arguments]) == 2
    said = capsys.readouterr().err
    assert message in said and "Recording" not in said
    assert contents(tmp_path) == before


def heed_signals():
    """A process inherits the signals that its parent ignores, as the tests do in the background or under nohup."""
    for number in (signal.SIGINT, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals.")
@pytest.mark.parametrize("how", ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"])
def test_stopping_the_command_ends_its_recorders_and_writes_nothing(tmp_path, how):
    """SIGKILL is also how a kernel ends when its tab closes during an export."""
    command = [sys.executable, "-m", "gradflow_app", "publish", "site"]
    options = {"cwd": tmp_path, "env": os.environ | {"TMPDIR": str(tmp_path)}, "preexec_fn": heed_signals}
    with subprocess.Popen(command, stderr=subprocess.PIPE, encoding="utf-8", **options) as process:
        try:
            process.stderr.readline()
            recorders = wait_until(psutil.Process(process.pid).children)
            process.send_signal(signal.Signals[how])
            assert process.wait(30) == (-signal.SIGKILL if how == "SIGKILL" else 130)
        finally:
            process.kill()
        assert "Traceback" not in process.stderr.read()
    if how == "SIGKILL":
        for recorder in recorders:
            recorder.kill()  # It would end by itself, but only at its next report of progress.
    else:
        assert not any(recorder.is_running() for recorder in recorders)
    assert not contents(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals.")
def test_nohup_is_heeded_and_a_second_signal_does_not_cut_the_clean_up_short():
    steps = []
    usual = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with pytest.raises(KeyboardInterrupt), stopping_as_by_ctrl_c():
            signal.raise_signal(signal.SIGHUP)
            steps.append("went on")
            try:
                signal.raise_signal(signal.SIGTERM)
            finally:
                signal.raise_signal(signal.SIGTERM)
                steps.append("cleaned up")
    finally:
        signal.signal(signal.SIGHUP, usual)
    assert steps == ["went on", "cleaned up"]
