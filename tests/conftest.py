import gc
import os

from hypothesis import HealthCheck, settings
from xdist.scheduler import LoadFileScheduling

# This must come before NumPy. A second thread of BLAS would only spin on the other process's core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gradflow_app.serve  # noqa: F401 - before Jupyter, as it spares its imports seconds

# ipywidgets keeps every page that a test has built, and at Python's usual pace the collector would spend a fifth of
# the time looking through them.
_OBJECTS_BETWEEN_COLLECTIONS = 100_000
gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

# These files share a server and an open page. One process runs them all, so each test always follows the same others.
_ON_ONE_PAGE = {
    f"tests/browser/test_{name}.py" for name in ("controls", "explore", "fit", "patches", "sharing", "tabs")
}


class _ByWhatIsShared(LoadFileScheduling):
    def _split_scope(self, nodeid):
        file = super()._split_scope(nodeid)
        if file.startswith("tests/claims/test_lessons"):  # These share the lessons that they have opened.
            return "the lessons"
        return "the shared page" if file in _ON_ONE_PAGE else file


def pytest_xdist_make_scheduler(config, log):
    return _ByWhatIsShared(config, log) if config.getoption("dist") == "loadfile" else None


def pytest_collection_modifyitems(items):
    """Put the longest first, so that both processes end together."""
    items.sort(key=lambda item: (item.nodeid.partition("::")[0] not in _ON_ONE_PAGE, "browser" not in item.path.parts))
