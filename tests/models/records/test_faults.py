"""Each kind of faulty log: what is read, what is noted, and that the suggested remedy works."""

import datetime as dt
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qnlearn as qn
from qnlearn.models.records import read_times
from qnlearn.models.records.arrivals import read_arrivals

DATA = Path(__file__).parents[3] / "course/data"
QUEUE = qn.MM1(1, 2)
FIVE = dt.timedelta(seconds=5)


def every(gap, start="2024-03-01 08:00", count=120, zone=None):
    return pd.Series(pd.date_range(start, periods=count, freq=f"{gap}s", tz=zone))


def lasting(seconds, count=120):
    return pd.Series(pd.to_timedelta([seconds] * count, unit="s"))


def both(arrivals, services):
    """Describe and replay a log, which must give the same notes."""
    log = qn.describe_log(arrivals, services)
    run = qn.simulate(QUEUE, arrival_times=arrivals, service_times=services)
    assert list(log.notes) == list(run.notes)
    return log, run


def follow(text, column):
    """Run the pandas expression that a note or an error suggests."""
    code = re.search(r"pd\.to_.*?(\)|\.dt\.time)(?=\.$|\. | as )", text)[0]
    return eval(code, {"pd": pd, "column": column})


@pytest.mark.parametrize("start", ["23:00", "23:59", "22:01"])
@pytest.mark.parametrize("rows", [slice(None), slice(None, None, -1), "shuffled"])
@pytest.mark.parametrize("form", ["text", "time", "timedelta"])
def test_clock_times_that_pass_midnight(start, rows, form):
    stamps = every(60, f"2024-03-01 {start}")
    stamps = stamps.sample(frac=1, random_state=1) if rows == "shuffled" else stamps[rows]
    clock = {
        "text": stamps.dt.strftime("%H:%M"),
        "time": stamps.dt.time,
        "timedelta": stamps - stamps.dt.normalize(),
    }[form]
    log, run = both(clock, lasting(30))
    assert log.offered_load == pytest.approx(0.5)
    assert run.utilization == pytest.approx(120 * 30 / (119 * 60 + 30))
    assert "pass midnight" in log.notes[0] and not log.has_holes
    assert "midnight" not in " ".join(both(stamps, lasting(30))[0].notes)


@given(st.integers(0, 86_399), st.lists(st.integers(1, 11 * 3600), min_size=1, max_size=40))
def test_clock_times_in_order_keep_their_gaps_over_many_days(start, gaps):
    clock = pd.to_datetime(np.cumsum([start, *gaps]), unit="s").strftime("%H:%M:%S")
    assert np.diff(read_times(clock, "times").values).tolist() == gaps


def test_one_day_in_any_order_does_not_pass_midnight():
    clock = every(420, "2024-03-01 06:00", 140).dt.strftime("%H:%M")
    for rows in (clock[::-1], *(clock.sample(frac=1, random_state=seed) for seed in range(20))):
        assert qn.describe_log(rows).arrival_rate == pytest.approx(1 / 420)


def test_rows_a_little_out_of_order_at_midnight():
    times = read_times(["23:59:58", "00:00:01", "23:59:59", "00:00:05"], "times").values
    assert (times - 86_400).tolist() == [-2, 1, -1, 5]


SECONDS = (every(60) - pd.Timestamp("1970-01-01")) // pd.Timedelta(seconds=1)


@pytest.mark.parametrize("services", [np.full(120, 30.0), lasting(30)])
@pytest.mark.parametrize(
    ("column", "unit"),
    [
        (SECONDS * 10**3, "milliseconds"),
        (SECONDS * 10**6, "microseconds"),
        (SECONDS * 10**9, "nanoseconds"),
        (SECONDS / 86_400 + 25_569, "Excel's serial dates"),
        (SECONDS % 86_400 / 86_400, "fractions of a day"),
        (every(60).dt.strftime("%H%M").astype(int), "without colons"),
    ],
)
def test_encoded_times_are_named_and_the_remedy_works(column, unit, services):
    note = both(column, services)[0].notes[-1]
    assert unit in note
    assert both(follow(note, column), services)[0].offered_load == pytest.approx(0.5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", [int, float, str])
def test_other_numbers_that_are_dates_or_clock_times(kind):
    for form, gap in [("%H%M%S", 7), ("%Y%m%d", 86_400)]:
        column = every(gap).dt.strftime(form).astype(kind)
        fixed = follow(qn.describe_log(column).notes[-1], column)
        assert qn.describe_log(fixed).arrival_rate == pytest.approx(1 / gap)


def test_columns_in_the_same_unit_get_no_note():
    assert not both(SECONDS, np.full(120, 30))[0].notes
    assert not both(SECONDS * 1000, np.full(120, 30_000))[0].notes
    assert not both(40_000.5 + 60 * np.arange(120), np.full(120, 30))[0].notes


def test_service_times_in_milliseconds():
    column = np.full(120, 30_000)
    [note] = both(SECONDS, column)[0].notes
    assert both(SECONDS, follow(note, column))[0].offered_load == pytest.approx(0.5)


@pytest.mark.parametrize(
    "form",
    ["%Y%m%d_%H%M%S", "%Y%m%dT%H%M%SZ", "%Y%m%d-%H%M", "%Y%m%d %H%M%S.%f", "%Y%m%d%H%M%S", int],
)
def test_compact_timestamps_are_dates(form):
    stamps = every(60, "2024-02-29 23:00").dt
    column = (
        stamps.strftime("%Y%m%d%H%M%S").astype("int64") if form is int else stamps.strftime(form)
    )
    log, _ = both(column, lasting(30))
    assert log.offered_load == pytest.approx(0.5) and not log.notes


@pytest.mark.parametrize("separator", ["T", "_", " ", "-", ""])
def test_compact_timestamps_may_have_a_time_zone(separator):
    times = [f"20240301{separator}080000+0100", f"20240301{separator}070100Z"]
    assert read_times(times, "times").values.tolist() == [0, 60]


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["10:00:00", "10:75:99"], "row 1 is '10:75:99', but minutes and seconds end at 59"),
        (["10:00", "10:60", "11:00"], "row 1 .* end at 59"),
        (["10:00:00", "25:00:00", "10:05:00"], "row 1 .* end at 23"),
        (["2024-02-28 10:00", "2024-02-30 10:00"], "row 1 .* not a possible date"),
        (["20240301_080104", "20240301_087599"], "row 1 .* not a possible date"),
        (["2024-03-01 10:00Z", "2024-03-01 10:01", "2024-03-01 10:02"], "row 0 .* time zone"),
        (["01032024_080104", "01032024_080204"], "row 0 .*pd.to_datetime"),
        ([1, 10**400], "row 1 .* not a finite time"),
    ],
)
def test_impossible_times_are_refused_with_their_row(times, message):
    with pytest.raises(qn.ModelError, match=message):
        qn.describe_log(times)
    with pytest.raises(qn.ModelError, match=message):
        qn.simulate(QUEUE, arrival_times=times)


def test_hours_past_24_can_be_meant():
    log = qn.describe_log(["23:50", "24:00", "24:10"])
    assert log.arrival_rate == pytest.approx(1 / 600) and "row 1" in log.notes[0]
    column = ["0:00:00", "1:00:00", "30:00:00"]
    with pytest.raises(qn.ModelError) as refusal:
        qn.describe_log(column)
    assert qn.describe_log(follow(str(refusal.value), column)).times[-1] == 30 * 3600


@pytest.mark.parametrize(
    ("durations", "row"),
    [
        ([FIVE, 5], 1),
        ([5.0, FIVE], 0),
        ([np.timedelta64(5, "s"), 5], 1),
        ([FIVE, "5"], 1),
        ([5, FIVE, 5], 1),
        (["0:00:05", 5], 1),
        (pd.Series([FIVE, 5], index=["a", "b"]), "b"),
    ],
)
def test_timedeltas_mixed_with_numbers_are_refused(durations, row):
    arrivals = range(len(durations))
    for read in (
        qn.shape,
        lambda times: qn.describe_log(arrivals, times),
        lambda times: qn.simulate(QUEUE, arrival_times=arrivals, service_times=times),
    ):
        with pytest.raises(qn.ModelError, match=f"row {row} .*without a unit"):
            read(durations)


def test_the_remedies_for_mixed_durations():
    assert qn.shape([FIVE, pd.Timedelta(5, "s"), "0:00:05"]).mean == 5
    assert qn.shape([5, pd.Timedelta(FIVE).total_seconds()]).mean == 5
    assert qn.shape([FIVE, 0]).mean == 2.5


def office_hours(seed, days=20, each_day=9, opens=9, hours=8):
    offsets = np.random.default_rng(seed).uniform(opens, opens + hours, (days, each_day))
    return np.sort((24 * np.arange(days)[:, None] + offsets).ravel())


def dated(hours):
    return pd.Series(pd.Timestamp("2024-06-03") + pd.to_timedelta(hours, unit="h"))


@pytest.mark.parametrize(
    "office", [{}, {"days": 5}, {"each_day": 3}, {"opens": 22}, {"opens": 6, "hours": 16}]
)
@pytest.mark.parametrize("per_hour", [None, 1, 60, 3600])
def test_closed_hours_are_noticed_in_a_sparse_log(office, per_hour):
    for seed in range(5):
        hours = office_hours(seed, **office)
        log = qn.describe_log(hours * per_hour if per_hour else dated(hours))
        assert log.has_holes and log.steady is False and "closed" in log.notes[-1]


def test_the_open_hours_and_their_rate_are_stated():
    stamps = dated(office_hours(0))
    log, _ = both(stamps, lasting(600, 180))
    assert re.search(r"between 16:5\d and 09:0\d in any day", log.notes[-1])
    rate = float(re.search(r"about (\S+) per second", log.notes[-1])[1])
    assert rate == pytest.approx(9 / (8 * 3600), rel=0.03)
    assert "seems to close" in log.advice
    assert not any(qn.describe_log(day).has_holes for _, day in stamps.groupby(stamps.dt.date))


def test_closed_weekends():
    stamps = dated(office_hours(0, days=42, opens=0, hours=24))
    note = qn.describe_log(stamps[stamps.dt.day_of_week < 5]).notes[-1]
    assert "between Friday" in note and "and Monday" in note


@pytest.mark.parametrize("gap", [1, 6, 8, 12, 24, 48, 168])
def test_regular_arrivals_have_no_closed_hours(gap):
    assert not qn.describe_log(gap * np.arange(200)).notes
    assert not qn.describe_log(dated(gap * np.arange(200))).notes


@pytest.mark.parametrize(
    ("zone", "date", "finding"),
    [
        ("Europe/Berlin", "2024-03-31", "02:00 on 2024-03-31. If the clocks went forward"),
        ("Europe/London", "2023-03-26", "01:00 on 2023-03-26. If the clocks went forward"),
        ("America/New_York", "2024-03-10", "02:00 on 2024-03-10. If the clocks went forward"),
        ("Australia/Sydney", "2024-10-06", "02:00 on 2024-10-06. If the clocks went forward"),
        ("Pacific/Auckland", "2024-09-29", "02:00 on 2024-09-29. If the clocks went forward"),
        ("Europe/Helsinki", "2024-10-27", "03:00 on 2024-10-27 seems to occur twice"),
        ("America/Chicago", "2025-11-02", "01:00 on 2025-11-02 seems to occur twice"),
        ("Australia/Sydney", "2024-04-07", "02:00 on 2024-04-07 seems to occur twice"),
    ],
)
@pytest.mark.parametrize("gap", [70, 1190])
def test_changes_of_summer_time(zone, date, finding, gap):
    count = 6 * 3600 // gap
    zoned, services = every(gap, date, count, zone), lasting(gap / 2, count)
    local = zoned.dt.tz_localize(None).astype(str)
    note = both(local, services)[0].notes[0]
    assert finding in note and finding in qn.describe_log(local[::-1]).notes[0]
    fixed, _ = both(follow(note.replace("Europe/Berlin", zone), local), services)
    assert fixed.offered_load == pytest.approx(0.5) and not fixed.notes
    assert not qn.describe_log(every(gap, date, count)).notes  # A clock that does not change.


def test_a_repeated_hour_shows_in_a_sorted_log():
    local = every(70, "2024-10-27", 300, "Europe/Berlin").dt.tz_localize(None).sort_values()
    assert "occur twice" in qn.describe_log(local).notes[0]


@pytest.mark.slow
def test_poisson_streams_get_no_notes():
    noted = 0
    for seed in range(400):
        rng = np.random.default_rng(seed)
        hours = np.cumsum(rng.exponential(10 ** rng.uniform(-3, 1.5), rng.integers(3, 1000)))
        noted += sum(
            bool(read_arrivals(times).notes) for times in (hours, 60 * hours, dated(hours))
        )
    assert noted == 0


def test_the_courses_data_get_no_note_of_a_fault():
    chat, code = (pd.read_csv(DATA / f"llm_requests_{name}.csv") for name in ("chat", "code"))
    assert read_arrivals(chat.TIMESTAMP).notes == []
    [real_pauses] = read_arrivals(code.TIMESTAMP).notes
    [real_ties] = qn.describe_log(pd.read_csv(DATA / "tylers_grill_arrivals.csv")).notes
    assert real_pauses.startswith("Long gaps") and "steps of 1," in real_ties


@pytest.mark.parametrize(("form", "kind"), [("%y%m%d%H%M%S", int), ("%Y%m%d.%H%M%S", float)])
def test_other_timestamps_without_separators_are_named(form, kind):
    log, _ = both(every(61).dt.strftime(form).astype(kind), [30] * 120)
    [note] = [note for note in log.notes if "look like timestamps" in note]
    column = every(61).dt.strftime("%y%m%d%H%M%S")
    assert qn.describe_log(follow(note, column)).arrival_rate == pytest.approx(1 / 61)


def test_columns_whose_labels_are_in_different_orders_get_a_note():
    table = pd.DataFrame({"arrival": [2, 0, 1], "service": [1, 4, 2]})
    arrivals = table["arrival"].sort_values()
    log, _ = both(arrivals, table["service"])
    assert "service_times.loc[arrival_times.index]" in log.notes[-1]
    log, run = both(arrivals, table["service"].loc[arrivals.index])
    assert not log.notes and list(run.jobs().waiting_time) == [0, 3, 4]
