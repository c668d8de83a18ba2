import datetime as dt
import re

import pandas as pd
import pytest

import qnlearn as qn

DATED = pd.to_datetime(["2024-03-01 08:40", "2024-03-01 09:10", "2024-03-01 09:11"])
CLOCK = ["08:40", "09:10", "09:11"]
EPOCH = [1_709_282_400, 1_709_284_200, 1_709_284_260]


def replay(times, **options):
    """Five minutes of service each, with one server in the first hour and two in the second."""
    services = [300] * 3 if times is EPOCH else ["0:05:00"] * 3
    rota = {"servers": [1, 2], "period": 3600}
    return qn.simulate(qn.MM1(1, 1), arrival_times=times, service_times=services, **rota, **options)


@pytest.mark.parametrize(
    ("times", "origin", "stated"),
    [
        (DATED, "2024-03-01 08:00", "2024-03-01 08:00:00"),
        (DATED, dt.datetime(2024, 3, 1, 8), "2024-03-01 08:00:00"),
        (DATED, "08:00", "2024-03-01 08:00:00"),
        (DATED.tz_localize("Asia/Tokyo"), dt.time(8), "2024-03-01 08:00:00+09:00"),
        (DATED.tz_localize("Asia/Tokyo"), "2024-02-29 23:00Z", "2024-03-01 08:00:00+09:00"),
        (DATED.astype(str) + "-05:00", "2024-03-01 08:00", "2024-03-01 08:00:00-05:00"),
        (CLOCK, "08:00", "8:00:00"),
        (EPOCH, 1_709_280_000, "1709280000"),
    ],
)
def test_the_rota_starts_at_the_origin(times, origin, stated):
    run = replay(times, origin=origin)
    assert run.jobs().arrival_time.tolist() == [2400, 4200, 4260]
    assert run.jobs().waiting_time.tolist() == [0, 0, 0]
    assert run.by_period().arrivals.tolist() == [1, 2]
    [note] = run.notes
    assert f"is {stated}." in note


def test_the_default_origin_is_stated_with_a_remedy_that_works():
    run = replay(DATED)
    assert run.jobs().waiting_time.tolist() == [0, 0, 240]
    assert "starts at 2024-03-01 08:40:00, the first arrival" in run.notes[0]
    assert "0:00:00, midnight" in replay(CLOCK).notes[0]
    for times in (DATED, CLOCK):
        origin = re.search('origin="(.*)"', replay(times).notes[0])[1]
        assert replay(times, origin=origin).jobs().arrival_time[0] == 2400


def test_a_rota_across_a_change_of_the_clocks():
    times = pd.date_range("2024-03-31", periods=3, freq="2h", tz="Europe/Berlin")
    assert "other local times" in replay(times).notes[0]


@pytest.mark.parametrize(
    ("times", "origin", "message"),
    [
        (DATED, "09:00", "row 0 is earlier: 2024-03-01 08:40:00"),
        (DATED, 8, "in the form of the arrival times"),
        (DATED, "noon", "origin is 'noon'"),
        (DATED, "2024-03-01 08:00Z", "has a time zone"),
        (CLOCK, "2024-03-01", 'origin="08:00"'),
        (EPOCH, "08:00", "origin=0"),
        (None, "08:00", "Give arrival_times"),
    ],
)
def test_an_origin_that_does_not_fit_is_refused(times, origin, message):
    with pytest.raises(qn.ModelError, match=message):
        replay(times, origin=origin)


def test_an_origin_spares_the_periods_since_1970():
    options = {"arrival_times": EPOCH, "service_times": [300] * 3, "servers": [2], "period": 600}
    with pytest.raises(qn.TooLargeError, match="as origin"):
        qn.simulate(qn.MM1(1, 1), **options)
    assert qn.simulate(qn.MM1(1, 1), origin=EPOCH[0], **options).mean_waiting_time == 0
    assert "origin=1709282400" in replay(EPOCH).notes[0]


def test_the_origin_is_stated_as_given_when_the_log_has_nanoseconds():
    run = replay(DATED + pd.Timedelta(381_741_582, "ns"), origin="2024-03-01 08:00")
    assert "is 2024-03-01 08:00:00." in run.notes[-1] and "08:00:00.0" not in run.notes[-1]
