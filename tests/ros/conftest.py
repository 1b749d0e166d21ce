import pytest

from tests.ros.network import ros_network


@pytest.fixture
def ros(tmp_path):
    with ros_network(tmp_path) as network:
        yield network
