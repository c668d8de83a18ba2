"""Sheet 7, mean value analysis. This file holds the key: try the sheet before you read on."""

import itertools
import math
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet07", term="")


def workshop_routing(v):
    return np.array([[0, v.a, 1 - v.a], [v.b, 0, 1 - v.b], [v.c, 1 - v.c, 0]])


def visits_from(routing):
    """The solution of v = vP with v[0] = 1, whatever the rows of P add up to."""
    others = np.linalg.solve(np.eye(2) - routing[1:, 1:].T, routing[0, 1:])
    return np.array([1, *others])


sheet.number(
    "visit_ratios",
    r"""
    Pallets circulate among three machines. A pallet that leaves machine $i$ goes on to machine
    $j$ with probability $p_{ij}$, where

    $$P = <<routing>>.$$

    Find the visit ratios $(v_1, v_2, v_3)$, with $v_1 = 1$.
    """,
    vary={
        "a": [0.1, 0.2, 0.3, 0.4, 0.6, 0.7, 0.8, 0.9],
        "b": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8],
        "c": [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8],
    },
    derive={"routing": workshop_routing},
    # With a = c the columns can add up to 1 as well, and transposing would do no harm.
    where=lambda v: v.a != v.c,
    answer=lambda v: visits_from(workshop_routing(v)),
    mistakes=[
        Mistake("routing transposed", lambda v: visits_from(workshop_routing(v).T)),
        Mistake("feedback left out", lambda v: [1, v.a, 1 - v.a]),
        Mistake(
            "shares for ratios",
            lambda v: visits_from(workshop_routing(v)) / visits_from(workshop_routing(v)).sum(),
            "Your numbers add up to 1. Visit ratios are scaled so that the first is 1 instead.",
        ),
        Mistake(
            "equations not solved",
            lambda v: workshop_routing(v).sum(axis=0) / workshop_routing(v)[:, 0].sum(),
            "You have only added up each column of P. First multiply each entry by the visit ratio "
            "of the machine that the job comes from.",
        ),
    ],
    hints=[
        r"What flows into machine $j$ flows out of it: $v_j = \sum_i v_i\, p_{ij}$.",
        "Put $v_1 = 1$ into the equations for machines 2 and 3. That leaves two unknowns.",
    ],
)

sheet.choice(
    "arrival_sees",
    """
    A closed network of single exponential servers holds $N$ jobs. A job is just arriving at
    station $i$. On average, how many other jobs does it find there?
    """,
    options={
        "a": "$L_i(N)$, because arrivals see time averages.",
        "b": "$L_i(N) - 1$, because it must not count itself.",
        "c": "$L_i(N-1)$, the mean in the same network with one job fewer.",
        "d": r"$\frac{N-1}{N} L_i(N)$, the share that belongs to the other jobs.",
    },
    answer="c",
    mistakes=[
        Mistake(
            "arrivals taken for Poisson",
            "a",
            "Poisson arrivals see time averages, but these are not Poisson: the more jobs a "
            "station holds, the fewer are left to arrive. What would a single job find?",
        ),
        Mistake(
            "one job taken from one station",
            "b",
            "A job spends only part of its time at this station, so it adds less than 1 to the "
            "mean. At a quiet station your answer would be negative.",
        ),
        Mistake(
            "approximation taken for theorem",
            "d",
            "That is Schweitzer's approximation. It supposes that the other jobs would spread "
            "out in the same way without this one, which is close but not exact.",
        ),
    ],
    hints=["Try each option on two stations in a loop with $N = 1$, and then with $N = 2$."],
)


def two_station_times(visits, times, population):
    """Response times per visit; the mistakes below feed it the wrong things."""
    number = np.zeros(2)
    for jobs in range(1, population + 1):
        response = np.array(times) * (1 + number)
        number = jobs * response * visits / (response @ visits)
    return response


def service_ms(v):
    return np.array([1000 / v.cpu_rate, 1000 / v.disk_rate])


sheet.number(
    "response_times",
    """
    Three jobs circulate between a processor and a disk. A job visits the processor
    <<visits>> times for each visit to the disk. The processor completes <<cpu_rate>> visits per
    second while it is busy, and the disk <<disk_rate>>.

    Work MVA for one job, then two, then three, by hand or line by line. With all three, what is the
    mean response time per visit, in **milliseconds**, at the processor and at the disk?
    """,
    points=2,
    vary={
        "visits": [2, 3, 4, 5],
        "cpu_rate": [40, 50, 80, 100, 125, 200, 250],
        "disk_rate": [10, 16, 20, 25, 40, 50],
    },
    where=lambda v: v.cpu_rate > v.disk_rate,
    answer=lambda v: two_station_times([v.visits, 1], service_ms(v), 3),
    mistakes=[
        Mistake(
            "N for N−1 in the arrival theorem",
            lambda v: two_station_times([v.visits, 1], service_ms(v), 4),
        ),
        Mistake(
            "wrong time unit",
            lambda v: two_station_times([v.visits, 1], [1 / v.cpu_rate, 1 / v.disk_rate], 3),
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: two_station_times([v.visits, 1], [v.cpu_rate, v.disk_rate], 3),
        ),
        Mistake(
            "waiting time for response time",
            lambda v: two_station_times([v.visits, 1], service_ms(v), 3) - service_ms(v),
        ),
        Mistake(
            "visit ratios left out",
            lambda v: two_station_times([1, 1], service_ms(v), 3),
            "In Little's law, multiply each station's response time by how often it is visited.",
        ),
        Mistake(
            "residence time for response time",
            lambda v: two_station_times([v.visits, 1], service_ms(v), 3) * [v.visits, 1],
            "Your first value is the time of all of a job's visits to the processor. The question "
            "asks for one visit.",
        ),
        Mistake(
            "one step too few",
            lambda v: two_station_times([v.visits, 1], service_ms(v), 2),
            "Those are the times with two jobs. Do one more step.",
        ),
        Mistake(
            "every other job found at each station",
            lambda v: 3 * service_ms(v),
            "The two other jobs cannot be at both stations. An arriving job finds the station's "
            "mean number in the network with two jobs.",
        ),
    ],
    hints=[
        "Turn the rates into mean service times $S_i$ in milliseconds. Start from $L_i(0) = 0$.",
        r"For $n = 1, 2, 3$ in turn: $R_i(n) = S_i\,(1 + L_i(n-1))$, then "
        r"$X(n) = n / \sum_i v_i R_i(n)$, then $L_i(n) = X(n)\, v_i R_i(n)$.",
    ],
)


def repair_shop(v, **changes):
    rates = [60 / v.test_minutes, 60 / v.mend_minutes, 60 / v.pack_minutes]
    routing = [[0, v.failing / 100, 1 - v.failing / 100], [1, 0, 0], [1, 0, 0]]
    parts = {"population": v.trays, "service_rates": rates, "routing": routing}
    return qn.ClosedNetwork(**parts | changes)


sheet.model(
    "phone_shop",
    """
    A shop refurbishes phones. It has <<trays>> trays, each holding one phone, and three benches
    with one worker each. Testing takes <<test_minutes>> minutes on average. Of all tests,
    <<failing>>% fail: the phone is then repaired, in <<mend_minutes>> minutes on average, and
    tested again. A phone that passes is packed, in <<pack_minutes>> minutes on average, and its
    tray goes straight back to the test bench with the next phone.

    All times are exponential. Build the network, with its rates **per hour**.
    """,
    points=2,
    vary={
        "trays": range(4, 13),
        "test_minutes": [4, 5, 6, 10],
        "failing": [10, 20, 25, 30, 40],
        "mend_minutes": [12, 15, 20, 30],
        "pack_minutes": [2, 3],
    },
    answer=repair_shop,
    mistakes=[
        Mistake(
            "rate taken for mean time",
            lambda v: repair_shop(
                v, service_rates=[v.test_minutes, v.mend_minutes, v.pack_minutes]
            ),
        ),
        Mistake(
            "wrong time unit",
            lambda v: repair_shop(v, service_rates=repair_shop(v).service_rates / 60),
        ),
        Mistake(
            "second test left out",
            lambda v: repair_shop(v, routing=[repair_shop(v).routing[0], [0, 0, 1], [1, 0, 0]]),
            "Follow a phone that has just been repaired. Where does the story send it?",
        ),
    ],
    hints=[
        "Phones come and go, but something else circulates for ever. That is the job.",
        "`qn.ClosedNetwork(population=..., service_rates=[...], routing=[[...], ...])`, "
        "where row $i$ of the routing says where a tray goes from bench $i$.",
    ],
)

sheet.formula(
    "ring_throughput",
    r"""
    Agboola and Ayinde send $N$ jobs around a ring of $M$ identical stations, each with one
    server of rate $\mu$. Now add a conveyor between the last station and the first. It takes a
    mean time $Z$, and carries any number of jobs at once, so that nobody waits for it.

    Find the throughput $X$ when there are exactly **two** jobs.
    """,
    points=2,
    symbols={"M": range(1, 12), "mu": (0.2, 5), "Z": (0.1, 8)},
    answer=lambda v: 2 / (v.Z + v.M / v.mu * (1 + 1 / (v.M + v.mu * v.Z))),
    mistakes=[
        Mistake(
            "queueing left out",
            lambda v: 2 / (v.Z + v.M / v.mu),
            "That is twice the throughput of a single job, but two jobs sometimes meet at a "
            "station.",
        ),
        Mistake(
            "conveyor left out of the first step",
            lambda v: 2 / (v.Z + (v.M + 1) / v.mu),
            "The other job is sometimes on the conveyor, so it is at a given station less than "
            "1/M of the time.",
        ),
        Mistake(
            "queue at a delay station",
            lambda v: 2 / (v.Z + v.M / v.mu + (v.Z**2 + v.M / v.mu**2) / (v.Z + v.M / v.mu)),
            "Nobody waits for the conveyor: its response time is Z, however many jobs are on it.",
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: 2 / (v.Z + v.M * v.mu * (1 + v.mu / (v.Z + v.M * v.mu))),
        ),
        Mistake(
            "second job left out",
            lambda v: 1 / (v.Z + v.M / v.mu),
            "That is the throughput with one job. Use it for a second step of MVA.",
        ),
        Mistake(
            "conveyor left out of the second step",
            lambda v: 2 / (v.M / v.mu * (1 + 1 / (v.M + v.mu * v.Z))),
            "Little's law needs the time of a whole cycle, and the conveyor is part of it.",
        ),
        Mistake(
            "the other job found at every station",
            lambda v: 2 / (v.Z + 2 * v.M / v.mu),
            "The other job is at a given station for only a fraction of the time.",
        ),
        Mistake(
            "whole ring's queue at each station",
            lambda v: 2 / (v.Z + v.M / v.mu * (1 + v.M / (v.M + v.mu * v.Z))),
            "An arriving job finds the mean number at that one station, not at all M together.",
        ),
    ],
    hints=[
        "Start with one job. How long is its cycle, and what fraction of it is spent at one "
        "station?",
        "That share is $L_i(1)$. The arrival theorem turns it into $R_i(2)$.",
    ],
)


def mean_numbers(visits, service_times, is_delay, population):
    demands = visits * service_times
    present = 0 * demands
    for n in range(population):
        residence = demands * (1 + present * ~is_delay)
        present = (n + 1) * residence / residence.sum()
    return present


def stations(draw, count, *, delays=0):
    is_delay = np.array([i >= count - delays for i in range(count)])
    return np.array([1, *draw.numbers(0.5, 4, count - 1)]), draw.numbers(0.1, 2, count), is_delay


sheet.function(
    "mva",
    """
    Write mean value analysis for a network that may contain delay stations, where every job is
    served at once and nobody waits. The first three arguments are NumPy arrays with one entry per
    station: the visit ratios $v_i$, the mean service times $S_i$, and `True` for a delay station
    or `False` for a single server. The population may be 0.

    Return the mean number of jobs at each station, $L_i(N)$.
    """,
    points=3,
    answer=mean_numbers,
    cases={
        "single servers": lambda draw: (*stations(draw, draw.integer(2, 5)), draw.integer(2, 9)),
        "a delay station": lambda draw: (*stations(draw, 3, delays=1), draw.integer(2, 9)),
        "only delay stations": lambda draw: (*stations(draw, 2, delays=2), draw.integer(2, 9)),
        "no jobs": lambda draw: (*stations(draw, 3, delays=1), 0),
        "one job": lambda draw: (*stations(draw, 3, delays=1), 1),
        "many jobs": lambda draw: (*stations(draw, 4, delays=1), draw.integer(60, 90)),
    },
    mistakes=[
        Mistake(
            "queue at a delay station",
            lambda visits, times, is_delay, jobs: mean_numbers(
                visits, times, is_delay & False, jobs
            ),
            "At a delay station the response time is the service time, whoever else is there.",
        ),
        Mistake(
            "one step too few",
            lambda visits, times, is_delay, jobs: mean_numbers(
                visits, times, is_delay, max(jobs - 1, 0)
            ),
            "Your numbers add up to N − 1. Remember that range(1, n) stops before n.",
        ),
        Mistake(
            "visit ratios left out",
            lambda visits, times, is_delay, jobs: mean_numbers(visits**0, times, is_delay, jobs),
            "In Little's law, multiply each station's response time by how often it is visited.",
        ),
    ],
    hints=[
        "Start from the loop in the lesson. Only the line for the response times changes.",
        "`np.where(is_delay, a, b)` takes `a` at the delay stations and `b` at the others.",
    ],
)

PALLET_PRICE, UPGRADE_PRICE = 1, 3


@cache
def line_output(minutes, pallets, *upgrades):
    """Parts per hour. Each upgrade adds a quarter of the machine's original speed."""
    hours = np.array(minutes) / 60 / (1 + np.array(upgrades) / 4)
    found = mean_numbers(1, hours, np.zeros(3, bool), pallets - 1)
    return float(pallets / (hours @ (1 + found)))


@cache
def best_purchase(minutes, budget):
    affordable = (budget - PALLET_PRICE) // UPGRADE_PRICE
    purchases = [
        (budget - UPGRADE_PRICE * sum(upgrades), *upgrades)
        for upgrades in itertools.product(range(affordable + 1), repeat=3)
        if sum(upgrades) <= affordable
    ]
    return max(purchases, key=lambda purchase: line_output(minutes, *purchase))


sheet.design(
    "purchase",
    """
    Jensen asks how many pallets it takes to reach a given throughput. Here you may buy speed
    too.

    Pallets visit three machines in turn, whose mean times are <<minutes>> minutes. You have
    no pallets yet, and a budget of <<budget>> thousand euros. A pallet costs 1 thousand. An
    upgrade costs 3 thousand and adds 25% of its original rate to one machine, so that two
    upgrades make it 1.5 times as fast.

    Reach at least **<<target>> parts per hour**. Answer with
    `[pallets, upgrades of machine 1, of machine 2, of machine 3]`. You may use `qn.solve`.
    """,
    points=3,
    vary={
        "minutes": [*itertools.permutations((3, 4, 6)), *itertools.permutations((2, 4, 5))],
        "budget": [12, 13, 14, 15, 16],
    },
    derive={
        "target": lambda v: (
            math.floor(9.7 * line_output(v.minutes, *best_purchase(v.minutes, v.budget)) + 1e-6)
            / 10
        )
    },
    answer=lambda v: best_purchase(v.minutes, v.budget),
    within=(0, 30),
    whole=True,
    requirements={
        "stay within the budget": lambda v, design: (
            PALLET_PRICE * design[0] + UPGRADE_PRICE * sum(design[1:]) <= v.budget
        ),
        "reach the target": lambda v, design: line_output(v.minutes, *design) >= v.target,
    },
    mistakes=[
        Mistake(
            "pallets alone",
            lambda v: [v.budget, 0, 0, 0],
            "However many pallets there are, the line cannot be faster than its slowest machine.",
        ),
        Mistake(
            "upgrades spread evenly",
            lambda v: [v.budget - 3 * UPGRADE_PRICE, 1, 1, 1],
            "An upgrade does little for a machine that is often idle. Which one is the bottleneck?",
        ),
    ],
    hints=[
        "The slowest machine limits the throughput. How many upgrades lift it above the target?",
        "`qn.solve(qn.cycle(pallets, rates)).system_throughput` tries one purchase. "
        "There are few enough to try them all in a loop.",
    ],
)
