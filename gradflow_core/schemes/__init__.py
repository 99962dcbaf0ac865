"""This package holds a scheme's matrix γ, works out its stability and accuracy exactly, and lists the presets."""

from .presets import Preset, get, name_of, names, preset

__all__ = ["Preset", "get", "name_of", "names", "preset"]
