"""The operator's orders. These need no ROS."""

import pytest

from coverage_control.console.orders import EXCUSE, START, STOP, Order, is_stop


def test_an_order_survives_the_trip():
    order = Order(EXCUSE, 12, "r3", (1.5, -2.0))
    assert Order.decode(order.encode()) == order


@pytest.mark.parametrize(
    "text",
    [
        "",
        "[1]",
        "3",
        '{"order": "go"}',
        '{"order": "stop", "serial": 1e999}',
        '{"order": "excuse", "position": [NaN, 1]}',
        '{"order": "excuse", "position": 4}',
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match="not an order"):
        Order.decode(text)


def test_an_old_stop_is_obeyed_and_an_old_start_is_not():
    stopped = Order.decode('{"order": "stop"}').applied_to(100)
    assert stopped == 101
    assert Order(STOP, 7).applied_to(stopped) == stopped
    assert Order(START, 50).applied_to(stopped) == stopped
    assert Order(EXCUSE, 500).applied_to(stopped) == stopped
    assert not is_stop(Order(START, 102).applied_to(stopped))
