"""The settings file of a lake."""

from pathlib import Path

from bgs_pipeline.core.settings import Settings

SETTINGS_FILE = "bgs.toml"


def read_settings(root: Path) -> Settings:
    return Settings.read(root / SETTINGS_FILE)
