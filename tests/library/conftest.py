import pytest

import queuesite
from tests.jobs.instances import small


@pytest.fixture
def placed():
    """Its optimum opens A alone."""
    data = small()
    for number, place in enumerate([*data["customers"], *data["sites"]]):
        place.update(lat=50 + number / 10, lon=number / 5)
    return queuesite.Instance(**data)
