"""A pytest plugin that leaves out the tests marked slow, unless --all is given or their file is named."""

from pathlib import Path

import pytest

_LEFT_OUT = pytest.StashKey[int]()


def pytest_addoption(parser):
    parser.addoption("--all", action="store_true", help="run the slow tests too")


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: runs only with --all, or when its file is named")


def pytest_collection_modifyitems(config, items):
    if config.getoption("all"):
        return
    named = {Path(config.invocation_params.dir, word.partition("::")[0]).resolve() for word in config.args}
    kept = [item for item in items if not item.get_closest_marker("slow") or item.path.resolve() in named]
    config.stash[_LEFT_OUT] = len(items) - len(kept)
    if hasattr(config, "workeroutput"):  # Under xdist the workers collect, and another process prints the summary.
        config.workeroutput["slow_left_out"] = config.stash[_LEFT_OUT]
    items[:] = kept


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    node.config.stash[_LEFT_OUT] = getattr(node, "workeroutput", {}).get("slow_left_out", 0)


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_terminal_summary(terminalreporter, config):
    yield
    count = config.stash.get(_LEFT_OUT, 0)
    if count:
        tests = "1 slow test was" if count == 1 else f"{count} slow tests were"
        terminalreporter.write_line(f"{tests} left out. To run every test: python run.py test --all", yellow=True)
