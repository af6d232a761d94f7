"""A clock for housekeeping, which must go on while simulated time stands still."""

from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined,unused-ignore]


def steady_clock() -> Clock:
    return Clock(clock_type=ClockType.STEADY_TIME)
