import pytest

from tests.support.worker import Rig


@pytest.fixture
def rig(tmp_path):
    made = Rig(tmp_path / "data")
    yield made
    made.store.close()
