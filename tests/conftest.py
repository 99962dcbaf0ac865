from hypothesis import HealthCheck, settings

import gradflow_app.serve  # noqa: F401 - first, as it spares Jupyter's imports seconds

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
