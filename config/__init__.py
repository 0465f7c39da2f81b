"""Data shipped with the product: outlines, presets, examples, and Chinese and English text."""

from pathlib import Path

FOLDER = Path(__file__).parent
