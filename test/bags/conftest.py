import pytest
from support.bags import record
from support.scenes import IDEAL_HIGHWAY


@pytest.fixture(scope="session")
def bag(tmp_path_factory):
    """One second of the ideal highway, to be read and not changed."""
    return record(tmp_path_factory.mktemp("recorded"), *IDEAL_HIGHWAY, "duration=1")
