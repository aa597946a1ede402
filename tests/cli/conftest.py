import pytest


@pytest.fixture(autouse=True)
def data_home(tmp_path_factory, monkeypatch):
    """Commands that run with no file keep their state here, not in the real home directory."""
    folder = tmp_path_factory.mktemp("data-home")
    monkeypatch.setenv("XDG_DATA_HOME", str(folder))
    monkeypatch.delenv("GATEWAY_DATA_DIR", raising=False)
    return folder
