"""The `ros` fixture: real DDS, in a domain of the test's own, on this machine only."""

import pytest


@pytest.fixture
def ros(tmp_path, monkeypatch):
    pytest.importorskip("rclpy", reason="ROS 2 is not installed: pip install '.[ros]'")
    from harness import sandbox

    with sandbox(tmp_path, monkeypatch) as box:
        yield box
