"""Sheet 5, closed networks. This file holds the key: try the sheet before you read on."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet05", term="")


def tile_visits(v):
    glazing = 1 / (1 - v.flawed * v.reglazed)
    return np.array([1, glazing, v.flawed * glazing])


def tile_routing(v):
    return [[0, 1, 0], [1 - v.flawed, 0, v.flawed], [1 - v.reglazed, v.reglazed, 0]]


sheet.number(
    "demands",
    r"""
    Racks of tiles circulate among a press (station 1), a glazing booth (2) and a repair bench (3).
    The routing matrix is

    $$P = <<routing>>.$$

    While they are busy, the three stations serve <<rates>> racks per hour. Find their demands
    $(D_1, D_2, D_3)$, in **minutes**, with $v_1 = 1$.
    """,
    vary={
        "flawed": [0.2, 0.25, 0.3, 0.4, 0.5],
        "reglazed": [0.4, 0.5, 0.6, 0.75, 0.8],
        "press": [10, 12, 15, 20],
        "booth": [12, 15, 20, 30],
        "bench": [3, 4, 5, 6],
    },
    derive={"routing": tile_routing, "rates": lambda v: [v.press, v.booth, v.bench]},
    answer=lambda v: 60 * tile_visits(v) / v.rates,
    mistakes=[
        Mistake("rate taken for mean time", lambda v: tile_visits(v) * v.rates),
        Mistake("wrong time unit", lambda v: tile_visits(v) / v.rates),
        Mistake("feedback left out", lambda v: 60 * np.array([1, 1, v.flawed]) / v.rates),
        Mistake(
            "service times for demands",
            lambda v: 60 / np.array(v.rates),
            "These are the times per visit. A demand counts all the visits of one cycle. (If "
            "your visit ratios all came out as 1, you summed the rows of P, not its columns.)",
        ),
        Mistake(
            "visit ratios scaled to add up to 1",
            lambda v: 60 * tile_visits(v) / tile_visits(v).sum() / v.rates,
            "Your visit ratios add up to 1. The question asks you to scale them so that v₁ = 1.",
        ),
    ],
    hints=[
        r"Visit ratios first: put $v_1 = 1$ in $v_j = \sum_i v_i\, p_{ij}$ for $j = 2, 3$.",
        r"$D_i = v_i S_i$, and a rate of $\mu$ per hour is a mean time of $60/\mu$ minutes.",
    ],
)

sheet.choice(
    "large_demands",
    """
    A closed network has three single servers, with demands of 0.5, 2 and 3 seconds, and 50 jobs.
    Which statement is true?
    """,
    options={
        "a": "It has no steady state, because two of the demands exceed 1.",
        "b": "The numbers of jobs at the stations are independent, because their law is a product.",
        "c": "The mean numbers of jobs are in the ratio 0.5 : 2 : 3.",
        "d": "The utilizations are in the ratio 0.5 : 2 : 3.",
    },
    answer="d",
    mistakes=[
        Mistake(
            "demand taken for load",
            "a",
            "In minutes all three demands would be below 1, and it would be the same network. "
            "Can any queue here grow without limit?",
        ),
        Mistake(
            "product taken for independence",
            "b",
            "Suppose you are told how many jobs are at the first two stations. What do you then "
            "know about the third?",
        ),
        Mistake(
            "queues in proportion to demand",
            "c",
            "That holds for a single job, which never waits. Recall where the triangle of states "
            "was darkest when there were many.",
        ),
    ],
    hints=["If the network completes $X$ cycles a second, how much work reaches station $i$?"],
)


def two_job_weights(demands):
    """G(2), and the weights of the states with one job and with two at station 1."""
    first, second, third = demands
    one, two = first * (second + third), first**2
    return one + two + second**2 + second * third + third**2, one, two


def constant_and_busy(v, scale=1):
    constant, one, two = two_job_weights(v.demands)
    return [constant, scale * (one + two) / constant]


def from_states(v, *states):
    """G and the utilization, if only these states existed."""
    weights = {state: np.prod(np.power(v.demands, state)) for state in states}
    total = sum(weights.values())
    return [total, sum(weight for state, weight in weights.items() if state[0]) / total]


def over_constant(v, weight):
    constant = two_job_weights(v.demands)[0]
    return [constant, weight / constant]


sheet.number(
    "two_jobs",
    """
    Two jobs circulate among three single servers, whose demands are <<demands>> minutes. List
    the states by hand, and find their weights from the demands as they are given.

    Answer with `[G(2), the fraction of the time for which station 1 is busy]`.
    """,
    vary={"first": range(2, 8), "second": range(1, 10), "third": range(1, 10)},
    derive={"demands": lambda v: [v.first, v.second, v.third]},
    where=lambda v: (
        len(set(v.demands)) == 3
        and sorted(v.demands) != [2, 3, 4]
        and abs(constant_and_busy(v)[1] - 0.5) > 0.02
    ),
    answer=constant_and_busy,
    mistakes=[
        Mistake(
            "jobs told apart",
            lambda v: [sum(v.demands) ** 2, 1 - (1 - v.first / sum(v.demands)) ** 2],
            "A state says how many jobs are at each station, not which ones. Count (1, 1, 0) once.",
        ),
        Mistake(
            "idle for busy",
            lambda v: [constant_and_busy(v)[0], 1 - constant_and_busy(v)[1]],
            "You have added up the states in which station 1 is empty.",
        ),
        Mistake(
            "exactly one for at least one",
            lambda v: [
                two_job_weights(v.demands)[0],
                two_job_weights(v.demands)[1] / two_job_weights(v.demands)[0],
            ],
            "The station is also busy when it holds both jobs.",
        ),
        Mistake("percent for fraction", lambda v: constant_and_busy(v, 100)),
        Mistake(
            "states with both jobs together left out",
            lambda v: from_states(v, (1, 1, 0), (1, 0, 1), (0, 1, 1)),
            "Both jobs can be at the same station. There are six states.",
        ),
        Mistake(
            "states with the jobs apart left out",
            lambda v: from_states(v, (2, 0, 0), (0, 2, 0), (0, 0, 2)),
            "The jobs can be at two different stations. There are six states.",
        ),
        Mistake(
            "exactly two for at least one",
            lambda v: over_constant(v, v.first**2),
            "G is right. Station 1 is also busy when it holds only one job.",
        ),
        Mistake(
            "mean number for utilization",
            lambda v: over_constant(v, v.first * (v.first + sum(v.demands))),
            "G is right. The second is the mean number at station 1. For the utilization, a state "
            "with two jobs there counts only once.",
        ),
        Mistake(
            "throughput for utilization",
            lambda v: over_constant(v, sum(v.demands)),
            "G is right. G(1)/G(2) is the throughput. Multiply it by the demand of station 1.",
        ),
    ],
    hints=[
        "There are six states: three with the jobs together, and three with the jobs apart.",
        "The state $(1, 0, 1)$ has the weight $D_1 D_3$. Add the weights of the states with "
        "$n_1 > 0$.",
    ],
)


def scooter_fleet(v, **changes):
    minutes = np.array([v.street_minutes, v.charge_minutes, v.repair_minutes])
    parts = {
        "population": v.scooters,
        "service_rates": 60 / minutes,
        "routing": [[0, 1 - v.damaged / 100, v.damaged / 100], [1, 0, 0], [0, 1, 0]],
        "servers": [math.inf, v.chargers, 1],
    }
    return qn.ClosedNetwork(**parts | changes)


sheet.model(
    "scooters",
    """
    A firm hires out <<scooters>> electric scooters. Each stays on the street for
    <<street_minutes>> minutes on average, however many others are out. When they come in,
    <<damaged>>% are damaged and go to the only mechanic, who needs <<repair_minutes>> minutes on
    average. Every scooter, repaired or not, then joins one queue for the <<chargers>> chargers. A
    charge takes <<charge_minutes>> minutes on average, and the scooter returns to the street.

    All times are exponential. Build the network, with its rates **per hour**.
    """,
    points=2,
    vary={
        "scooters": range(10, 21),
        "street_minutes": [120, 150, 240, 300],
        "damaged": [5, 10, 15, 20, 25],
        "repair_minutes": [40, 50, 75],
        "chargers": [2, 3, 4],
        "charge_minutes": [20, 30, 48],
    },
    answer=scooter_fleet,
    mistakes=[
        Mistake(
            "queue at a delay station",
            lambda v: scooter_fleet(v, servers=[1, v.chargers, 1]),
            "In your model only one scooter at a time is in use, and the rest wait their turn. "
            "How many servers does the street have?",
        ),
        Mistake(
            "one fast server for several",
            lambda v: scooter_fleet(
                v,
                servers=[math.inf, 1, 1],
                service_rates=scooter_fleet(v).service_rates * [1, v.chargers, 1],
            ),
            "A single scooter uses one charger, and gains nothing from the idle ones. Give the "
            "rate of one server, and the number of servers.",
        ),
        Mistake(
            "charge after repair left out",
            lambda v: scooter_fleet(v, routing=[scooter_fleet(v).routing[0], [1, 0, 0], [1, 0, 0]]),
            "Follow a scooter that has just been repaired. Where does the story send it?",
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: scooter_fleet(v, service_rates=60 / scooter_fleet(v).service_rates),
        ),
        Mistake(
            "wrong time unit",
            lambda v: scooter_fleet(v, service_rates=scooter_fleet(v).service_rates / 60),
        ),
    ],
    hints=[
        "The street is a station too, but one at which nobody waits.",
        "`qn.ClosedNetwork(population=..., service_rates=[...], routing=[...], servers=[...])`. "
        "A rate is that of one server, and `np.inf` servers make a delay station.",
    ],
)


def demand_ratio(v):
    return (1 - v.q) * v.first_rate / ((1 - v.p) * v.second_rate)


def second_mean(r, jobs):
    return sum(n * r**n for n in range(jobs + 1)) / sum(r**n for n in range(jobs + 1))


def misprinted_mean(r, jobs):
    bracket = 1 - r ** (jobs + 1) + (1 - r) * (jobs + 1) * r**jobs
    return r * bracket / ((1 - r) * (1 - r ** (jobs + 1)))


sheet.number(
    "second_node",
    r"""
    This is Selvaraju's two-node network, with <<jobs>> jobs. Station 1 serves <<first_rate>> jobs
    per hour while it is busy, and station 2 serves <<second_rate>>. A job that leaves station 1
    rejoins it with probability $q = <<q>>$, and one that leaves station 2 rejoins that with
    probability $p = <<p>>$. Otherwise the job crosses to the other station.

    Find $L_2$, the mean number of jobs at station 2.
    """,
    points=2,
    vary={
        "jobs": [4, 5, 6, 7],
        "first_rate": [6, 8, 10, 12, 15],
        "second_rate": [6, 8, 10, 12, 15],
        "q": [0.1, 0.2, 0.25, 0.4, 0.5],
        "p": [0.1, 0.2, 0.25, 0.4, 0.5],
    },
    where=lambda v: (
        v.first_rate != v.second_rate
        and abs(v.q - v.p) > 0.12
        and (0.551 < demand_ratio(v) < 0.901 or 1.101 < demand_ratio(v) < 1.61)
    ),
    answer=lambda v: second_mean(demand_ratio(v), v.jobs),
    mistakes=[
        Mistake(
            "misprinted sign",
            lambda v: misprinted_mean(demand_ratio(v), v.jobs),
            "The formula as the source prints it has a wrong sign. Differentiate G yourself, or "
            "add up n times the probability of n.",
        ),
        Mistake(
            "ratio upside down",
            lambda v: second_mean(1 / demand_ratio(v), v.jobs),
            "That is the mean at station 1. The weight of n jobs at station 2 grows with the "
            "demand of station 2.",
        ),
        Mistake(
            "repeats left out",
            lambda v: second_mean(v.first_rate / v.second_rate, v.jobs),
            "The stations are not visited equally often, since q and p differ.",
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: second_mean(demand_ratio(v) * (v.second_rate / v.first_rate) ** 2, v.jobs),
        ),
        Mistake(
            "open formula in a closed network",
            lambda v: demand_ratio(v) / (1 - demand_ratio(v)),
            "That formula needs a queue with no limit. Here station 2 holds at most all the jobs, "
            "so add up n π(n).",
        ),
        Mistake(
            "jobs shared in proportion to demand",
            lambda v: v.jobs * demand_ratio(v) / (1 + demand_ratio(v)),
            "That holds if no job ever waits. With queueing, more of the jobs are at the station "
            "with the larger demand.",
        ),
        Mistake(
            "utilization for mean number",
            lambda v: 1 - 1 / sum(demand_ratio(v) ** n for n in range(v.jobs + 1)),
            "That is the probability that station 2 is busy. The mean number counts the jobs that "
            "wait too.",
        ),
        Mistake(
            "staying and moving swapped",
            lambda v: second_mean(v.q * v.first_rate / (v.p * v.second_rate), v.jobs),
            "q and p are the probabilities of rejoining the same station. A job moves to the other "
            "station with probability 1 − q or 1 − p.",
        ),
    ],
    hints=[
        "As many jobs cross one way as the other. That gives $v_2$, and then $r = D_2/D_1$.",
        "The state with $n$ jobs at station 2 has the weight $r^n$, so "
        r"$L_2 = \sum n r^n / \sum r^n$.",
    ],
)

sheet.formula(
    "inflows",
    r"""
    Selvaraju asks you to verify that the product form satisfies the balance equations. Do it for
    one state of a network in which station 2 has **two servers**, each of rate $\mu_2$. Stations
    1 and 3 are single servers with rates $\mu_1$ and $\mu_3$. From station 1 a job goes to
    station 2 with probability $p$, and otherwise to station 3. From either it returns to station
    1.

    The state $(1, 2, 0)$ can be entered from $(0, 3, 0)$, from $(0, 2, 1)$ and from $(2, 1, 0)$.
    For each of these, in that order, use the product form to find

    $$\frac{\pi(\text{that state}) \times \text{the transition rate}}{\pi(1, 2, 0)}.$$

    Then see for yourself that the three add up to the rate at which $(1, 2, 0)$ is left.
    """,
    points=2,
    symbols={"mu1": (0.5, 5), "mu2": (0.5, 5), "mu3": (0.5, 5), "p": (0.1, 0.9)},
    answer=lambda v: [v.p * v.mu1, (1 - v.p) * v.mu1, 2 * v.mu2],
    mistakes=[
        Mistake(
            "weights left out",
            lambda v: [2 * v.mu2, v.mu3, v.p * v.mu1],
            "These are the transition rates alone. The states they start from are not as likely "
            "as (1, 2, 0): multiply by the ratio of the weights.",
        ),
        Mistake(
            "second server left out",
            lambda v: [v.p * v.mu1, (1 - v.p) * v.mu1, v.mu2],
            "Station 2 has two servers. That changes both its rate and its factor in the weight.",
        ),
        Mistake(
            "second server left out of the weights",
            lambda v: [2 * v.p * v.mu1, (1 - v.p) * v.mu1, v.mu2],
            "Your rates allow for two servers, but your weights do not. Divide by a(n).",
        ),
        Mistake(
            "visit ratios left out",
            lambda v: [v.mu1, v.mu1, 2 * v.p * v.mu2],
            "The weights are built from demands, not from service times. Stations 2 and 3 are "
            "not visited in every cycle.",
        ),
        Mistake(
            "a server for every job in the weights",
            lambda v: [2 * v.p * v.mu1 / 3, (1 - v.p) * v.mu1, 2 * v.mu2],
            "Station 2 has only two servers. So the weight of three jobs there is divided by "
            "1 × 2 × 2, not by 1 × 2 × 3.",
        ),
        Mistake(
            "a server for every job in the rate",
            lambda v: [3 * v.p * v.mu1 / 2, (1 - v.p) * v.mu1, 2 * v.mu2],
            "With three jobs at station 2, only two are being served.",
        ),
    ],
    hints=[
        r"The demands are $1/\mu_1$, $p/\mu_2$ and $(1-p)/\mu_3$. $G(3)$ cancels.",
        "With two servers, $a(1), a(2), a(3) = 1, 2, 4$. So $(1, 2, 0)$ has the weight "
        "$D_1 D_2^2/2$.",
    ],
)


def total_weight(demands, servers, population, divisor=min):
    """The k-th job at a station with c servers brings its demand over divisor(k, c)."""
    if len(demands) == 0:
        return float(population == 0)
    total, factor = 0.0, 1.0
    for here in range(population + 1):
        total += factor * total_weight(demands[1:], servers[1:], population - here, divisor)
        factor *= demands[0] / divisor(here + 1, servers[0])
    return total


def stations(draw, servers):
    return draw.numbers(0.5, 4, len(servers)), np.array(servers)


sheet.function(
    "normalizing_constant",
    """
    Compute $G(N)$ from its definition. `demands` and `servers` are NumPy arrays with one entry per
    station: $D_i$, and the whole number $c_i$. There are 1 to 5 stations and 0 to 6 jobs, so you
    can afford to list the states. Use the demands as they are given, without scaling.
    """,
    points=3,
    answer=lambda demands, servers, population: total_weight(demands, servers, population),
    cases={
        "three single servers": lambda draw: (*stations(draw, [1] * 3), draw.integer(2, 6)),
        "more or fewer stations": lambda draw: (
            *stations(draw, [1] * draw.choice([1, 2, 4, 5])),
            draw.integer(2, 4),
        ),
        "several servers": lambda draw: (*stations(draw, [1, 2, 3]), draw.integer(4, 6)),
        "more servers than jobs": lambda draw: (*stations(draw, [8, 1, 7]), draw.integer(2, 5)),
        "equal demands": lambda draw: (
            np.full(3, draw.number(0.5, 4)),
            np.array([1, 2, 1]),
            draw.integer(3, 6),
        ),
        "no jobs": lambda draw: (*stations(draw, [1, 2, 1]), 0),
    },
    mistakes=[
        Mistake(
            "servers left out",
            lambda demands, servers, jobs: total_weight(demands, servers, jobs, lambda k, c: 1),
            "Divide each station's factor by a(n), which depends on its number of servers.",
        ),
        Mistake(
            "one fast server for several",
            lambda demands, servers, jobs: total_weight(demands, servers, jobs, lambda k, c: c),
            "With fewer jobs than servers, some servers are idle: the k-th job divides the "
            "weight by min(k, c), not by c.",
        ),
        Mistake(
            "more servers than there are",
            lambda demands, servers, jobs: total_weight(demands, servers, jobs, lambda k, c: k),
            "a(n) is n! only while there is a server for every job. After that, each further job "
            "divides the weight by c.",
        ),
        Mistake(
            "states with too few jobs",
            lambda demands, servers, jobs: sum(
                total_weight(demands, servers, n) for n in range(jobs + 1)
            ),
            "No job ever leaves, so keep only the states that hold exactly N.",
        ),
    ],
    hints=[
        "`itertools.product(range(population + 1), repeat=len(demands))` gives every tuple. "
        "Keep those with the right sum.",
        r"A station's factor is the product of $D/\min(k, c)$ over $k = 1, \dots, n$. "
        "`math.prod` of nothing is 1, as it should be.",
    ],
)


def crane_is_busy_enough(crane_rate, percent, wagons, unloader_rate):
    r = Fraction(crane_rate, unloader_rate)
    idle = r**wagons / sum(r**n for n in range(wagons + 1))
    return idle <= Fraction(100 - percent, 100)


@cache
def cheapest_plan(crane_rate, percent, wagon_price):
    def least_rate(wagons):
        rates = range(crane_rate // 2, 201)
        return next(
            (r for r in rates if crane_is_busy_enough(crane_rate, percent, wagons, r)), None
        )

    plans = [(wagons, rate) for wagons in range(2, 13) if (rate := least_rate(wagons))]
    return min(plans, key=lambda plan: wagon_price * plan[0] + plan[1])


def plan_of(v):
    return cheapest_plan(v.crane_rate, v.percent, v.wagon_price)


sheet.design(
    "harbour",
    """
    A harbour crane fills <<crane_rate>> wagons per hour while it has one to fill. Each wagon
    then goes to an unloader and straight back. Both are single exponential servers. It is
    expensive to keep the ship waiting, so the crane must be busy at least **<<percent>>%** of
    the time.

    You have <<budget>> thousand euros for the wagons and the unloader. A wagon costs
    <<wagon_price>> thousand, and an unloader that empties $m$ wagons per hour costs $m$
    thousand. Answer with `[wagons, m]`. You may use `qn.solve`.
    """,
    points=3,
    vary={
        "crane_rate": [12, 15, 16, 18, 20, 24, 25, 30],
        "percent": [94, 95, 96, 97, 98],
        "wagon_price": [2, 3, 4, 5],
    },
    derive={"budget": lambda v: v.wagon_price * plan_of(v)[0] + plan_of(v)[1] + 1},
    answer=plan_of,
    within=(1, 200),
    whole=True,
    requirements={
        "stay within the budget": lambda v, plan: v.wagon_price * plan[0] + plan[1] <= v.budget,
        "keep the crane busy enough": lambda v, plan: crane_is_busy_enough(
            v.crane_rate, v.percent, *plan
        ),
    },
    mistakes=[
        Mistake(
            "rates merely matched",
            lambda v: [(v.budget - v.crane_rate) // v.wagon_price, v.crane_rate],
            "With equal rates every split of the wagons is equally likely, so the crane is idle "
            "1/(N + 1) of the time. A faster unloader makes that fall geometrically.",
        ),
        Mistake(
            "speed alone",
            lambda v: [1, v.budget - v.wagon_price],
            "With one wagon the crane is idle during every unloading, however quick.",
        ),
    ],
    hints=[
        "The crane is idle in just one state. What is its probability, in terms of $r$ and $N$?",
        "`qn.solve(qn.cycle(wagons, [<<crane_rate>>, m])).utilization[0]` tries one plan.",
        "For each number of wagons, spend all that is left on the unloader, and compare.",
    ],
)
