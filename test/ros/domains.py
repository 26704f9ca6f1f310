"""ROS domains for tests that run side by side. Imports no ROS."""

from coverage_control.ros.launch import discovery

INHERITED_DOMAIN = "COVERAGE_CONTROL_TEST_DOMAIN"
"""The variable by which a test hands its domain to a pytest that it starts in another network."""

_LOWEST_DOMAIN = 61
"""Far above the domains that simulated teams choose by themselves, which count up from 0."""


def claim_test_domain():
    """Return a context that yields a domain which no other test on this machine has meanwhile.

    The claim binds a socket, so two tests cannot both get it. A domain's ports are its own.
    """
    return discovery.claim_domain(None, lowest=_LOWEST_DOMAIN, purpose="test")
