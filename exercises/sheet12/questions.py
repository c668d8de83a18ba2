"""Sheet 12, from a log to a decision. This file holds the key: try the sheet before you read on."""

import heapq
import itertools
import math
from functools import cache
from pathlib import Path

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet12", term="", files=["tylers_grill_arrivals.csv", "DATA.md"])

GRILL = np.loadtxt(Path(__file__).with_name("tylers_grill_arrivals.csv"), skiprows=1)


def finishing_order(v):
    times = list(itertools.accumulate([v.first, v.short, 0, v.middle, v.long]))
    return tuple(times[k] for k in (1, 0, 3, 2, 4))


def figures(times, *, counted=4, divisor=4, power=1):
    gaps = np.diff(times)
    variance = np.sum((gaps - gaps.mean()) ** 2) / divisor
    return [counted / gaps.sum(), (variance / gaps.mean() ** 2) ** power]


sheet.number(
    "small_log",
    """
    A server writes a line to its log when a request *finishes*. The five lines give these times
    of arrival, in seconds: <<times>>.

    Find the arrival rate **per second**, as one over the mean gap, and the squared coefficient
    of variation (SCV) of the gaps, as the lesson computes it. Give the list [rate, SCV].
    """,
    vary={"first": range(10, 40), "short": [1, 2, 3], "middle": range(4, 9), "long": range(14, 31)},
    derive={"times": finishing_order},
    where=lambda v: abs(figures(sorted(v.times))[1] - 1) > 0.0999,
    answer=lambda v: figures(sorted(v.times)),
    mistakes=[
        Mistake(
            "log not sorted",
            lambda v: figures(v.times),
            "Some of your gaps are negative. Put the arrivals in order first.",
        ),
        Mistake(
            "tie dropped",
            lambda v: figures(np.unique(v.times), counted=3, divisor=3),
            "Two requests came in the same second. Both count, with a gap of 0 between them.",
        ),
        Mistake(
            "arrivals counted for gaps",
            lambda v: figures(sorted(v.times), counted=5),
            "Five arrivals have only four gaps between them.",
        ),
        Mistake(
            "coefficient of variation not squared",
            lambda v: figures(sorted(v.times), power=0.5),
            "That is the standard deviation over the mean. The SCV is its square.",
        ),
        Mistake(
            "variance divided by one fewer",
            lambda v: figures(sorted(v.times), divisor=3),
            "pandas' var() divides by one fewer than the number of gaps. For a long log that "
            "hardly matters, but here it does: use np.var, as the lesson does.",
        ),
        Mistake(
            "rate measured from time 0",
            lambda v: [5 / max(v.times), figures(sorted(v.times))[1]],
            "For the rate, use the gaps. You do not know when the log began.",
            may_pass=True,
        ),
        Mistake(
            "times for gaps",
            lambda v: [figures(sorted(v.times))[0], np.var(v.times) / np.mean(v.times) ** 2],
            "The rate is right. The SCV is that of the gaps between the times, not of the times.",
        ),
    ],
    hints=[
        "Sort the times, and take the differences. A tie is a gap of 0, and it counts.",
        "The SCV is `np.var(gaps) / np.mean(gaps) ** 2`.",
    ],
)


def arrivals_in_window(v):
    return int(np.sum((60 * v.start <= GRILL) & (60 * (v.start + v.minutes) > GRILL)))


def window_load(v):
    return arrivals_in_window(v) / (60 * v.minutes) * v.service


sheet.number(
    "rush_load",
    """
    The file `tylers_grill_arrivals.csv` beside this notebook is the grill's day from the lesson,
    in seconds from opening. Take the <<minutes>> minutes that begin <<start>> minutes after
    opening. An arrival at the very start counts, and one at the very end does not.

    Take the rate to be the number of arrivals divided by the length of the interval. If a
    service takes <<service>> seconds on average, what is the offered load?
    """,
    vary={"start": range(225, 320, 5), "minutes": [20, 30, 40, 45], "service": range(42, 80, 3)},
    derive={"came": arrivals_in_window},
    answer=window_load,
    mistakes=[
        *(
            Mistake(
                "the day's average for the rush",
                lambda v, day=day: len(GRILL) / day * v.service,
                "That is the load over the whole day. Count only the arrivals in your interval.",
            )
            for day in (48_600, GRILL.max())
        ),
        Mistake("wrong time unit", lambda v: 60 * window_load(v)),
        Mistake(
            "rate for load",
            lambda v: window_load(v) / v.service,
            "That is the rate of arrivals. Each of them brings one service time of work.",
        ),
        Mistake("rate taken for mean time", lambda v: window_load(v) / v.service**2),
    ],
    hints=[
        'Read it with `t = pd.read_csv("tylers_grill_arrivals.csv")["arrival_seconds"]`.',
        "`((t >= a) & (t < b)).sum()` counts the arrivals from second `a` to second `b`.",
        r"The offered load is $\lambda S$, with $\lambda$ per second.",
    ],
)


def offered_load(v):
    return v.rate * v.tokens * v.token_ms / 1000


def predictions(v, factor, measure="mean_waiting_time"):
    queue = qn.MMc(v.rate, 1000 / (v.tokens * v.token_ms), v.servers)
    erlang_c = getattr(qn.solve(queue), measure)
    return [erlang_c, factor * erlang_c]


sheet.number(
    "two_predictions",
    """
    A log shows <<rate>> requests per second, and gaps with an SCV of <<gap_scv>>. An answer has
    <<tokens>> tokens on average, with an SCV of <<token_scv>>. Assume that a token takes
    <<token_ms>> ms. There are <<servers>> servers.

    Predict the mean wait in **seconds**, as the list [by the M/M/c formula, by Allen–Cunneen].
    """,
    points=2,
    vary={
        "rate": [2, 3, 4, 5],
        "tokens": range(60, 200, 20),
        "token_ms": [15, 20, 25, 30],
        "gap_scv": [2.5, 3, 4, 6],
        "token_scv": [0.4, 0.6, 0.8, 1.6],
    },
    derive={"servers": lambda v: int(offered_load(v) + 1e-9) + 2},
    # With a spare rate of 1, the chance of waiting would pass for the wait.
    where=lambda v: abs(v.rate * (v.servers / offered_load(v) - 1) - 1) > 0.02,
    answer=lambda v: predictions(v, (v.gap_scv + v.token_scv) / 2),
    mistakes=[
        Mistake(
            "chance of waiting for the wait",
            lambda v: predictions(v, (v.gap_scv + v.token_scv) / 2, "wait_probability"),
            "Erlang C itself is the probability of waiting. Divide it by the spare rate, cμ − λ.",
        ),
        Mistake(
            "response time for waiting time",
            lambda v: predictions(v, (v.gap_scv + v.token_scv) / 2, "mean_response_time"),
        ),
        Mistake(
            "SCVs squared again",
            lambda v: predictions(v, (v.gap_scv**2 + v.token_scv**2) / 2),
            "An SCV is a square already. Put it into the formula as it is.",
        ),
        Mistake(
            "arrivals taken for Poisson",
            lambda v: predictions(v, (1 + v.token_scv) / 2),
            "The 1 in Pollaczek–Khinchine is the SCV of Poisson gaps. These gaps have their own.",
        ),
        Mistake(
            "factor 1/2 left out",
            lambda v: predictions(v, v.gap_scv + v.token_scv),
            "The first is right. Allen–Cunneen multiplies it by the mean of the two SCVs, not by "
            "their sum.",
        ),
        Mistake(
            "SCVs multiplied",
            lambda v: predictions(v, v.gap_scv * v.token_scv),
            "The first is right. Allen–Cunneen multiplies it by the mean of the two SCVs, not by "
            "their product.",
            may_pass=True,
        ),
        Mistake(
            "number for time",
            lambda v: predictions(v, (v.gap_scv + v.token_scv) / 2, "mean_number_waiting"),
            "Those are mean numbers of waiting requests. Little's law turns them into times.",
        ),
    ],
    hints=[
        "The mean service time is tokens × time per token. Scaling leaves an SCV as it is.",
        "Solve `qn.MMc` for the first. For the second, multiply by the mean of the two SCVs.",
    ],
)


def replay(arrivals, services, servers):
    free_at, waits = [0.0] * servers, [0.0] * len(arrivals)
    for job in np.argsort(arrivals, kind="stable").tolist():
        start = max(arrivals[job], free_at[0])
        heapq.heapreplace(free_at, start + services[job])
        waits[job] = start - arrivals[job]
    return waits


def replay_in_turn(arrivals, services, servers):
    waits, order = np.zeros(len(arrivals)), np.argsort(arrivals, kind="stable")
    for share in (order[server::servers] for server in range(servers)):
        waits[share] = replay(arrivals[share], services[share], 1)
    return waits


def replay_unsorted(arrivals, services, servers):
    free_at, waits = [0.0] * servers, []
    for arrival, service in zip(arrivals, services, strict=True):
        waits.append(max(free_at[0] - arrival, 0))
        heapq.heapreplace(free_at, arrival + waits[-1] + service)
    return waits


def replay_shortest_of_a_tie(arrivals, services, servers):
    waits, order = np.zeros(len(arrivals)), np.lexsort([services, arrivals])
    waits[order] = replay(arrivals[order], services[order], servers)
    return waits


def drawn_log(draw, servers, *, tied=False, scrambled=False):
    """Whole numbers, so that no rounding can turn a wait of 0 into a tiny one."""
    arrivals = np.cumsum([draw.integer(1, 3) for _ in range(8)]).astype(float)
    services = np.array([draw.integer(1, 6 * servers) for _ in range(8)], float)
    if tied:  # three at once on two servers, the longest first, so that their order shows
        arrivals[:3], services[2] = arrivals[0], services[:2].max() + 1
    order = [2, 0, 1, 5, 3, 7, 4, 6] if scrambled else list(range(8))
    return arrivals[order], services[order], servers


sheet.function(
    "replay_waits",
    """
    Write a replay that works with a raw log. `arrivals` and `services` are NumPy arrays with an
    entry for each job, and the arrivals may be **in any order**. The servers start idle at time
    0 and take the jobs in order of arrival; of two that arrive together, the earlier row goes
    first.

    Return each job's wait, in the order of the rows that you were given.
    """,
    points=3,
    answer=replay,
    cases={
        "a log in order": lambda draw: drawn_log(draw, draw.integer(1, 3)),
        "a log out of order": lambda draw: drawn_log(draw, 2, scrambled=True),
        "one with ties too": lambda draw: drawn_log(draw, 2, tied=True, scrambled=True),
    },
    mistakes=[
        Mistake(
            "log not sorted",
            replay_unsorted,
            "Your servers take the jobs row by row, and not in order of arrival.",
        ),
        Mistake(
            "waits left in order of arrival",
            lambda arrivals, services, servers: [
                replay(arrivals, services, servers)[job]
                for job in np.argsort(arrivals, kind="stable")
            ],
            "The waits are right, but each must go back to its own row.",
        ),
        Mistake(
            "arrivals sorted without their services",
            lambda arrivals, services, servers: replay(np.sort(arrivals), services, servers),
            "Each job must keep its own service time. Sort the row numbers, with np.argsort.",
        ),
        Mistake(
            "ties broken by service time",
            replay_shortest_of_a_tie,
            "Of jobs that arrive together, yours serves the shortest first, not the earliest row.",
        ),
        Mistake(
            "servers taken in turn",
            replay_in_turn,
            "A job does not go to the next server in turn, but to the one that is free first.",
        ),
        Mistake(
            "response time for waiting time",
            lambda arrivals, services, servers: replay(arrivals, services, servers) + services,
        ),
    ],
    hints=[
        "Start from `replay` in section 4 of the lesson.",
        '`np.argsort(arrivals, kind="stable")` lists the rows in order of arrival, ties included.',
        "Begin with `waits = np.zeros(len(arrivals))`, and fill in `waits[row]` as you go.",
    ],
)

sheet.choice(
    "shuffle_test",
    """
    Allen–Cunneen predicts a mean wait of 2 s for some service. A replay of its log gives 19 s. You
    shuffle the log's gaps and its service times, replay again, and get 2.1 s. What have you learnt?
    """,
    options={
        "a": "The rates or the SCVs were estimated wrongly.",
        "b": "The gaps have a shape that a mean and an SCV cannot describe.",
        "c": "The work comes in busy and quiet spells, which the formula cannot see.",
        "d": "The first replay was unlucky, and 2 s is the figure to plan with.",
    },
    answer="c",
    mistakes=[
        Mistake(
            "estimates blamed",
            "a",
            "Shuffling changes no mean and no SCV, and with those the formula came out right.",
        ),
        Mistake(
            "shape blamed",
            "b",
            "The shuffled log has the very same gaps, and so the same distribution. What did it "
            "lose?",
        ),
        Mistake(
            "shuffled log taken for the truth",
            "d",
            "Real jobs came in the real order. It is the shuffled log that never happened.",
        ),
    ],
    hints=["List what shuffling keeps, and what it destroys."],
)

sheet.formula(
    "rush_wait",
    r"""
    A shop with $c$ servers, each of rate $\mu$, is empty when a rush begins. For a time $T$
    customers arrive at a rate $\lambda > c\mu$. Ignore randomness: treat them as a fluid that
    flows in at rate $\lambda$ and out at rate $c\mu$.

    How long does the last customer of the rush wait? (Python keeps the word `lambda` for itself,
    so SymPy's custom is to drop the b.)
    """,
    points=2,
    symbols={"lamda": (13, 20), "mu": (1, 3), "c": range(1, 5), "T": (0.5, 4)},
    answer=lambda v: (v.lamda - v.c * v.mu) * v.T / (v.c * v.mu),
    mistakes=[
        Mistake(
            "number for time",
            lambda v: (v.lamda - v.c * v.mu) * v.T,
            "That is the length of the queue. How long does it take to clear?",
        ),
        Mistake(
            "line cleared by one server",
            lambda v: (v.lamda - v.c * v.mu) * v.T / v.mu,
            "All the servers work on the line ahead.",
        ),
        Mistake(
            "line divided by the arrival rate",
            lambda v: (v.lamda - v.c * v.mu) * v.T / v.lamda,
            "The queue ahead moves as fast as the servers work, however fast others join behind.",
        ),
        Mistake(
            "service during the rush left out",
            lambda v: v.lamda * v.T / (v.c * v.mu),
            "The servers work during the rush too, so not every customer is still there at its "
            "end.",
        ),
        Mistake(
            "mean wait for the last customer's wait",
            lambda v: (v.lamda - v.c * v.mu) * v.T / (2 * v.c * v.mu),
            "That is the mean wait over the rush. The last customer finds the queue at its "
            "longest.",
        ),
    ],
    hints=[
        "How fast does the queue grow, and so how long is it at time $T$?",
        "Those who come later do not delay our customer. At what rate do those ahead leave?",
    ],
)


@cache
def share_on_time(calls, minutes, agents, seconds):
    if calls * minutes >= 60 * agents:
        return 0.0
    return qn.solve(qn.MMc(calls / 60, 1 / minutes, agents)).service_level(seconds / 60)


def least_agents(v, calls):
    return next(
        c for c in itertools.count(1) if share_on_time(calls, v.minutes, c, v.seconds) >= 0.8
    )


def hourly_calls(v):
    return v.morning, v.noon, v.afternoon


def least_rota(v):
    return [least_agents(v, calls) for calls in hourly_calls(v)]


def level_in(shift):
    return lambda v, rota: (
        share_on_time(hourly_calls(v)[shift], v.minutes, rota[shift], v.seconds) >= 0.8
    )


sheet.design(
    "rota",
    """
    A help line has three shifts of equal length. Calls come as a Poisson stream of <<morning>>,
    <<noon>> and <<afternoon>> **an hour** in the three, and last <<minutes>> minutes on average.
    Treat each shift as an M/M/c queue in its steady state.

    In every shift, 80% of the callers must wait at most <<seconds>> seconds. You can hire
    <<budget>> agents in all, each for one shift. How many work in each?
    """,
    points=2,
    vary={
        "morning": range(30, 70, 5),
        "noon": range(150, 250, 10),
        "afternoon": range(75, 125, 5),
        "minutes": [3, 4, 5],
        "seconds": [15, 20, 30],
    },
    derive={"budget": lambda v: sum(least_rota(v))},
    answer=least_rota,
    within=(1, 60),
    whole=True,
    requirements={
        "stay within the budget": lambda v, rota: sum(rota) <= v.budget,
        "answer a large enough share of the first shift in time": level_in(0),
        "answer a large enough share of the second shift in time": level_in(1),
        "answer a large enough share of the third shift in time": level_in(2),
    },
    mistakes=[
        Mistake(
            "the day's average for the rush",
            lambda v: [least_agents(v, sum(hourly_calls(v)) / 3)] * 3,
            "That staffs for the average rate. The second shift gets far more calls than that.",
        ),
        Mistake(
            "just enough for the load",
            lambda v: [calls * v.minutes // 60 + 1 for calls in hourly_calls(v)],
            "With so many agents the queue is stable, but too many callers wait. If "
            "qn.least_servers said so, give it `within` in the time unit of the rates.",
        ),
    ],
    hints=[
        "Size each shift by itself, with all rates and times in one unit.",
        "`qn.least_servers(rate, service_rate, service_level=0.8, within=...)` does one shift.",
    ],
)


@cache
def grill_waits(service, servers):
    return np.array(replay(GRILL.tolist(), [service] * len(GRILL), servers))


def least_for(v, is_enough):
    return next(c for c in itertools.count(1) if is_enough(grill_waits(v.service, c)))


def by_replay(v):
    return least_for(v, lambda waits: np.mean(waits <= v.limit) >= v.share / 100)


def on_time(v):
    """How many are, with 1, 2, ... machines. The worked solution shows these."""
    counts = range(1, by_replay(v) + 1)
    return tuple(int(np.sum(grill_waits(v.service, c) <= v.limit)) for c in counts)


def by_mean_wait(v):
    return least_for(v, lambda waits: waits.mean() <= v.limit)


def by_erlang_c(v):
    target = {"service_level": v.share / 100, "within": v.limit}
    return qn.least_servers(len(GRILL) / 48_600, 1 / v.service, **target)


sheet.number(
    "grill_servers",
    """
    The grill thinks of buying machines that serve a customer in exactly <<service>> seconds. The
    same number would be on all day, with one queue for them all. Replay the arrivals in
    `tylers_grill_arrivals.csv`; you may use your own function, or `qn.simulate`.

    What is the least number of machines with which at least <<share>>% of that day's customers
    wait no more than <<limit>> seconds?
    """,
    points=2,
    vary={"service": range(45, 125, 5), "share": [90, 95, 98], "limit": [20, 30, 40, 60]},
    derive={"on_time": on_time},
    where=lambda v: len({by_replay(v), by_mean_wait(v), by_erlang_c(v)}) == 3,
    answer=by_replay,
    tolerance=0,
    mistakes=[
        Mistake(
            "the day's average for the rush",
            by_erlang_c,
            "That is the M/M/c result for the day's average rate, which ignores the lunch peak. "
            "Replay the log.",
        ),
        Mistake(
            "mean for percentile",
            by_mean_wait,
            "That brings the mean wait under the limit. The target is about a share of customers.",
        ),
        Mistake(
            "machines for the average load only",
            lambda v: math.ceil(len(GRILL) / 48_600 * v.service),
            "That many machines keep up on average over the day, but not at lunch time. Replay "
            "the log.",
        ),
    ],
    hints=[
        "Give every customer the same service time: `np.full(len(arrivals), given.service)`.",
        "`np.mean(waits <= given.limit)` is the share on time. Add machines until it is enough.",
    ],
)
