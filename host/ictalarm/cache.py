"""The user's cache: things that can be made or fetched again."""

import os
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    return Path(os.environ.get("ICTALARM_CACHE") or platformdirs.user_cache_dir("ictalarm"))
