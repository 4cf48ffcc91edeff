"""A real worker with its page, on a real broker. Tests play the collector."""

import pytest

from tests.support.served_plant import ServedPlant


@pytest.fixture(scope="module")
def served(request, tmp_path_factory):
    """Serves the test module's `PLANT`, with boilers from `served_plant.boiler`."""
    with ServedPlant(tmp_path_factory.mktemp("served"), request.module.PLANT) as plant:
        yield plant
