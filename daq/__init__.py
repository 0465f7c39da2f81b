"""Samples, their way to the store, and their appraisal.

Public: the names in `__all__`, for judging a record. Every submodule is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from daq.base.errors import DaqError, InputError

if TYPE_CHECKING:
    from daq.appraisal.evaluate import evaluate
    from daq.appraisal.library import load_outlines
    from daq.appraisal.record.model import parse_record

__all__ = ["DaqError", "InputError", "evaluate", "load_outlines", "parse_record"]

_HOMES = {"evaluate": "evaluate", "load_outlines": "library", "parse_record": "record.model"}


def __getattr__(name: str) -> Any:
    """On first use, so that a command which judges nothing starts fast."""
    if name not in _HOMES:
        raise AttributeError(f"module 'daq' has no attribute '{name}'")
    return getattr(import_module(f"daq.appraisal.{_HOMES[name]}"), name)
