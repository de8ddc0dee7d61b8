"""A back-test that moves on only when a test lets it. A worker imports this file, so it imports little."""

import threading

from web.lane_work import wait_for

from invopt.web.work.backtest import run_backtest


def held_backtest(gates, start, end):
    """It reports day 2 of 4 once `gates` has the file "begin", and runs once it has "end"."""
    while not (gates / "begin").exists():
        threading.Event().wait(0.01)
    wait_for(gates / "end")
    return run_backtest(start, end)
