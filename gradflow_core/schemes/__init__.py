"""What a γ is and what can be said of it exactly: its stability, its accuracy, and the presets."""

from .presets import Preset, get, name_of, names, preset

__all__ = ["Preset", "get", "name_of", "names", "preset"]
