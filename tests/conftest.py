import gc
import os

from hypothesis import HealthCheck, settings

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


def pytest_collection_modifyitems(items):
    """The longest first, so that both processes end together."""
    items.sort(key=lambda item: "browser" not in item.path.parts)
