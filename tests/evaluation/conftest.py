import pytest

from ictalarm.evaluation import store
from support.patients import write_known_set


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(store, "cache_dir", lambda: tmp_path / "cache")
    monkeypatch.chdir(tmp_path)
    return tmp_path / "cache"


@pytest.fixture
def known_set(tmp_path):
    return write_known_set(tmp_path / "set")
