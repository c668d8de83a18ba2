"""Sheet 6, convolution. This file holds the key: try the sheet before you read on."""

import math
from fractions import Fraction
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet06", term="")

sheet.number(
    "state_count",
    """
    A hospital laboratory sends <<jobs>> racks of samples around <<stations>> analysers. How many
    states would you have to list, to compute $G(N)$ from its definition?
    """,
    vary={"jobs": range(8, 17), "stations": range(4, 8)},
    where=lambda v: v.jobs != v.stations,
    tolerance=0,
    answer=lambda v: math.comb(v.jobs + v.stations - 1, v.stations - 1),
    mistakes=[
        Mistake(
            "jobs told apart",
            lambda v: v.stations**v.jobs,
            "A state says how many racks are at each analyser, not which ones.",
        ),
        Mistake(
            "total not fixed",
            lambda v: (v.jobs + 1) ** v.stations,
            "The analysers cannot choose their numbers freely: these must add up to N.",
        ),
        Mistake(
            "one bar too many",
            lambda v: math.comb(v.jobs + v.stations, v.stations),
            "How many bars does it take to separate a row of dots into M groups?",
        ),
        Mistake(
            "no station may be idle",
            lambda v: math.comb(v.jobs - 1, v.stations - 1),
            "A station may be empty, so two bars may stand side by side.",
        ),
        Mistake(
            "racks chosen, not divided",
            lambda v: math.comb(v.jobs, v.stations),
            "That counts ways to choose some of the racks. Count the ways to divide all of them "
            "among the analysers.",
        ),
        Mistake(
            "order of the bars counted",
            lambda v: math.perm(v.jobs + v.stations - 1, v.stations - 1),
            "Write a state as dots for racks and bars between analysers. Swapping two bars gives "
            "the same state, so use a binomial coefficient.",
        ),
        Mistake(
            "one bar for each station",
            lambda v: math.comb(v.jobs + v.stations - 1, v.stations),
            "Write a state as dots for racks and bars between analysers. M analysers need only "
            "M − 1 bars.",
        ),
        Mistake(
            "total not fixed",
            lambda v: v.jobs**v.stations,
            "The numbers at the analysers are not free: they must add up to the number of racks.",
        ),
        Mistake(
            "racks multiplied by analysers",
            lambda v: v.jobs * v.stations,
            "A state gives the number of racks at every analyser. Count the ways to divide the "
            "racks among them.",
        ),
    ],
    hints=[
        "Write a state as a row of dots for the racks, with bars between the analysers.",
        "Count the places in the row, and choose those of the bars. `math.comb(n, k)` does it.",
    ],
)


def buzen_table(demands, population, rule=lambda left, above, corner, d: left + d * above):
    """Rows 0 to N and columns 1 to M, in whole numbers if the demands are."""
    g = [[int(n == 0)] * (len(demands) + 1) for n in range(population + 1)]
    for m, demand in enumerate(demands, 1):
        for n in range(1, population + 1):
            g[n][m] = rule(g[n][m - 1], g[n - 1][m], g[n - 1][m - 1], demand)
    return [row[1:] for row in g]


@cache
def constants(demands, population):
    return [row[-1] for row in buzen_table(demands, population)]


sheet.number(
    "table",
    """
    Three single servers have demands of <<demands>> seconds. Fill in Buzen's table by hand, adding
    the stations in that order.

    Give $g(n, m)$ as a list of three rows, for $n = 1, 2, 3$ jobs. Each row has three entries, for
    $m = 1, 2, 3$ stations.
    """,
    vary={"first": range(1, 6), "second": range(2, 7), "third": range(2, 7)},
    derive={"demands": lambda v: [v.first, v.second, v.third]},
    where=lambda v: len(set(v.demands)) == 3 and sorted(v.demands) != [2, 3, 4],
    tolerance=0,
    answer=lambda v: buzen_table(v.demands, 3)[1:],
    mistakes=[
        Mistake(
            "demand on the wrong neighbour",
            lambda v: buzen_table(v.demands, 3, lambda left, above, _, d: d * left + above)[1:],
            "The demand stands for a job that is set aside at the new station, so it multiplies "
            "the cell with one job fewer.",
        ),
        Mistake(
            "at most one job at the new station",
            lambda v: buzen_table(
                v.demands, 3, lambda left, above, corner, d: left + d * (corner if left else above)
            )[1:],
            "After one job is set aside, the others may be at the new station too. Use the cell "
            "straight above, not the one above and to the left.",
        ),
        Mistake(
            "rows for columns",
            lambda v: np.transpose(buzen_table(v.demands, 3)[1:]),
            "Your cells are right, but each of your rows is a station. Give one row for each n.",
        ),
        Mistake(
            "started from row 0",
            lambda v: buzen_table(v.demands, 2),
            "Leave out the row of ones, and go on to three jobs.",
        ),
        Mistake(
            "demand on the wrong neighbour",
            lambda v: buzen_table(
                v.demands, 3, lambda left, above, _, d: d * left + above if left else d * above
            )[1:],
            "The first column is right. In the others, the demand multiplies the cell above, not "
            "the cell to the left.",
        ),
        Mistake(
            "demand on both neighbours",
            lambda v: buzen_table(v.demands, 3, lambda left, above, _, d: d * (left + above))[1:],
            "The cell to the left holds the states with no job at the new station. Do not multiply "
            "it by the demand.",
        ),
        Mistake(
            "states with the jobs apart left out",
            lambda v: [np.cumsum(np.power(v.demands, n)) for n in (1, 2, 3)],
            "You have only the states in which all the jobs are at one station. Use the recursion.",
        ),
    ],
    hints=[
        "Row 0 is all ones, and the first column holds the powers of $D_1$.",
        "Every other cell is its left neighbour, plus the column's demand times the cell above.",
    ],
)


def bench_measures(v):
    """Throughput per minute, and the probabilities of at least 1 to 4 jobs at the bench."""
    g = v.constants
    return g[3] / g[4], [v.bench**k * g[4 - k] / g[4] for k in (1, 2, 3, 4)]


def open_queue_mean(load):
    return load / (1 - load)


sheet.number(
    "measures",
    r"""
    Four jobs circulate in a workshop. All that you have of its model is the last column of Buzen's
    table, computed from demands in minutes:

    $$G(0), \dots, G(4) = <<constants>>.$$

    You also know that the paint bench is a single server with a demand of <<bench>> minutes. Find
    the workshop's throughput in jobs per **hour**, and then the mean number of jobs at the bench.
    """,
    points=2,
    vary={"bench": [2, 3, 4, 5], "second": range(1, 6), "third": range(1, 6), "fourth": [1, 2, 3]},
    derive={"constants": lambda v: constants((v.bench, v.second, v.third, v.fourth), 4)},
    where=lambda v: v.constants[4] < 10_000,
    answer=lambda v: [60 * bench_measures(v)[0], sum(bench_measures(v)[1])],
    mistakes=[
        Mistake("wrong time unit", lambda v: [bench_measures(v)[0], sum(bench_measures(v)[1])]),
        Mistake(
            "ratio upside down",
            lambda v: [60 / bench_measures(v)[0], sum(bench_measures(v)[1])],
            "G(N) has the unit minutes to the power N. Which of the two ratios has the unit of a "
            "rate?",
        ),
        Mistake(
            "open formula in a closed network",
            lambda v: [60 * bench_measures(v)[0], open_queue_mean(bench_measures(v)[1][0])],
            "U/(1 − U) needs Poisson arrivals and a queue with no limit. Add up the tail "
            "probabilities instead.",
        ),
        Mistake(
            "utilization for mean number",
            lambda v: [60 * bench_measures(v)[0], bench_measures(v)[1][0]],
            "X D counts only the job in service. The mean number counts those that wait too.",
        ),
        Mistake(
            "at least k for exactly k",
            lambda v: [
                60 * bench_measures(v)[0],
                sum(k * tail for k, tail in enumerate(bench_measures(v)[1], 1)),
            ],
            "The formula gives the probability of k or more. Such probabilities add up to the "
            "mean as they are, without a factor k.",
        ),
        Mistake(
            "tail summed from 0",
            lambda v: [60 * bench_measures(v)[0], 1 + sum(bench_measures(v)[1])],
            "The probability of at least 0 jobs is 1, and does not belong in the mean.",
        ),
        Mistake(
            "last term left out",
            lambda v: [60 * bench_measures(v)[0], sum(bench_measures(v)[1][:3])],
            "All four jobs can be at the bench, so the sum runs from k = 1 to 4.",
        ),
        Mistake(
            "one job too few",
            lambda v: [
                60 * v.constants[2] / v.constants[3],
                sum(v.bench**k * v.constants[3 - k] for k in (1, 2, 3)) / v.constants[3],
            ],
            "That is the answer for three jobs. The list starts at G(0), so G(4) is its fifth "
            "entry.",
        ),
    ],
    hints=[
        r"Set $k$ jobs aside at the bench: $P(n \ge k) = D^k\, G(N-k)/G(N)$.",
        "The case $k = 1$ is the utilization, $X D$. The sum over $k = 1$ to $4$ is the mean.",
    ],
)

sheet.choice(
    "cure",
    """
    You run Buzen's algorithm in floats for 500 jobs at ten single servers, whose demands lie
    between 20 and 80 milliseconds. With the demands in milliseconds, $G(500)$ comes out as `inf`.
    Which change lets you compute the right utilizations?
    """,
    options={
        "a": "Give the demands in seconds.",
        "b": "Divide every demand by 80.",
        "c": "Subtract 19 from every demand.",
        "d": "Take the logarithm of the last column when the table is finished.",
    },
    answer="b",
    mistakes=[
        Mistake(
            "underflow overlooked",
            "a",
            "That changes no probability, but work out 0.08 to the power 500. The smallest "
            "positive float is about 5e-324.",
        ),
        Mistake(
            "shifted, not scaled",
            "c",
            "The probabilities depend on the ratios of the demands, and subtracting changes those.",
        ),
        Mistake(
            "logarithm taken too late",
            "d",
            "By then the values have overflowed: the logarithm of inf is inf.",
        ),
    ],
    hints=[r"$G(N)$ is roughly $D_{\max}^N$. Estimate its power of ten after each change."],
)


def robot_cell(v, shares=None, rates=None):
    drill, mill = shares or (v.to_drill, v.to_mill)
    return qn.ClosedNetwork(
        population=v.parts,
        service_rates=rates or [1 / time for time in v.seconds],
        routing=[[1 - drill - mill, drill, mill], [1, 0, 0], [1, 0, 0]],
    )


def sums_as_demands(v):
    return v.row[1] / v.drill, v.row[2] / v.mill


sheet.model(
    "cell",
    """
    A robot moves <<parts>> parts. After each move the part goes to a drill, or to a mill, or
    back into the robot's own queue. From the drill and the mill it returns to the robot. All
    three are single exponential servers, with mean times of <<seconds>> seconds (robot, drill,
    mill).

    The routing probabilities have been lost, but a part of Buzen's table remains. It has the
    stations in the same order, with $v_1 = 1$ and times in seconds, and its row for **one job**
    reads <<row>>. Rebuild the network, with its rates **per second**.
    """,
    points=2,
    vary={
        "parts": range(4, 10),
        "robot": [2, 3, 4, 5],
        "drill": [20, 30, 40],
        "mill": [50, 60, 80],
        "to_drill": [0.1, 0.15, 0.2, 0.25, 0.3],
        "to_mill": [0.1, 0.15, 0.2, 0.25],
    },
    derive={
        "seconds": lambda v: [v.robot, v.drill, v.mill],
        "row": lambda v: np.cumsum([v.robot, v.to_drill * v.drill, v.to_mill * v.mill]),
    },
    where=lambda v: sum(sums_as_demands(v)) < 0.987,
    exact_routing=True,
    answer=robot_cell,
    mistakes=[
        Mistake(
            "cells taken for demands",
            lambda v: robot_cell(v, shares=sums_as_demands(v)),
            "A cell covers all the stations so far. Which states does g(1, 2) add up?",
        ),
        Mistake("rate taken for mean time", lambda v: robot_cell(v, rates=list(v.seconds))),
        Mistake(
            "only the robot's demand subtracted",
            lambda v: robot_cell(v, shares=(v.to_drill, (v.row[2] - v.row[0]) / v.mill)),
            "The last cell is the sum of all three demands. For the mill, subtract the whole cell "
            "before it.",
        ),
        Mistake(
            "visit ratios scaled to add up to 1",
            lambda v: robot_cell(
                v, shares=[p / (1 + v.to_drill + v.to_mill) for p in (v.to_drill, v.to_mill)]
            ),
            "With v₁ = 1, the visit ratios of the drill and the mill are already their "
            "probabilities. Do not scale them.",
        ),
        Mistake(
            "population set to 1",
            lambda v: robot_cell(v).replace(population=1),
            "The row for one job only tells you the demands. The network has all the parts.",
        ),
        Mistake(
            "demands for visit ratios",
            lambda v: robot_cell(v, shares=tuple(np.diff(v.row) / v.row[2])),
            "You used each station's share of the total demand. To get its visit ratio, divide its "
            "demand by its service time.",
        ),
    ],
    hints=[
        "The recursion for $n = 1$ reads $g(1, m) = g(1, m-1) + D_m$.",
        "$D_i = v_i S_i$ gives the visits. Only the robot feeds the drill, so $v_2 = p_{12}$.",
    ],
)

sheet.formula(
    "someone_waits",
    r"""
    Selvaraju's closed form for two stations reads $0/0$ when their demands are equal, yet that is
    the easiest case of all. Take $M \ge 2$ single servers, all with the same demand, and
    $N \ge 2$ jobs.

    Find the probability that at least one job is **waiting** at station 1, that is, in its queue
    but not yet in service.
    """,
    points=2,
    symbols={"M": range(2, 12), "N": range(2, 15)},
    answer=lambda v: v.N * (v.N - 1) / ((v.N + v.M - 1) * (v.N + v.M - 2)),
    mistakes=[
        Mistake(
            "busy for waiting",
            lambda v: v.N / (v.N + v.M - 1),
            "That is the utilization. A job waits only if another one is being served.",
        ),
        Mistake(
            "open formula in a closed network",
            lambda v: (v.N / (v.N + v.M - 1)) ** 2,
            "The square of the utilization is the answer for M/M/1. Here the first job at the "
            "station leaves only N − 1 that could join it.",
        ),
        Mistake(
            "jobs placed independently",
            lambda v: 1 - (1 - 1 / v.M) ** v.N - v.N / v.M * (1 - 1 / v.M) ** (v.N - 1),
            "The jobs do not choose their stations independently, because they delay each other. "
            "It is the states that are equally likely.",
        ),
        Mistake(
            "exactly for at least",
            lambda v: (
                v.N * (v.N - 1) * (v.M - 1) / ((v.N + v.M - 1) * (v.N + v.M - 2) * (v.N + v.M - 3))
            ),
            "That is the probability that exactly one job waits. More may be waiting.",
        ),
        Mistake(
            "at least two waiting for at least one",
            lambda v: (
                v.N * (v.N - 1) * (v.N - 2) / ((v.N + v.M - 1) * (v.N + v.M - 2) * (v.N + v.M - 3))
            ),
            "That is the probability of three or more jobs at station 1. One job waits as soon as "
            "two are there.",
        ),
        Mistake(
            "queue lengths taken for equally likely",
            lambda v: (v.N - 1) / (v.N + 1),
            "That holds only for two stations. The states are equally likely, and more of them "
            "have a short queue at station 1.",
        ),
    ],
    hints=[
        "Scale the demands to 1. Every state then has the weight 1, so $G(n)$ counts the states.",
        r"You want $P(n_1 \ge 2)$. Most of the factorials in $G(N-2)/G(N)$ cancel.",
    ],
)


def flow(demands, servers, population, scale=None):
    scale = scale or max(demands / servers)
    g, counts = np.ones(1), np.arange(1, population + 1)
    for demand, count in zip(demands / scale, servers, strict=True):
        factors = np.cumprod([1, *(demand / np.minimum(counts, count))])
        g = np.convolve(g, factors)[: population + 1]
    return g[-2] / g[-1] / scale


def singles(draw, low, high):
    count = draw.integer(2, 5)
    return draw.numbers(low, high, count), np.ones(count, dtype=int)


sheet.function(
    "throughput",
    """
    Write Buzen's algorithm so that it neither overflows nor underflows. `demands` and `servers`
    are NumPy arrays with one entry per station: $D_i$, and a whole number $c_i$ from 1 to 8. There
    are at most 5 stations, and from 1 to 500 jobs. The demands may be in any unit, from
    nanoseconds to years.

    Return the throughput $X = G(N-1)/G(N)$, per unit of the time in which the demands are given.
    The lesson's `buzen` earns part of the credit: start from it.
    """,
    points=3,
    answer=lambda demands, servers, population: flow(demands, servers, population),
    cases={
        "single servers": lambda draw: (*singles(draw, 0.5, 4), draw.integer(2, 12)),
        "one job": lambda draw: (draw.numbers(0.5, 4, 3), np.array([2, 1, 3]), 1),
        "several servers": lambda draw: (
            draw.numbers(0.5, 4, 3),
            np.array([2, 1, 3]),
            draw.integer(4, 12),
        ),
        "huge demands": lambda draw: (*singles(draw, 8e8, 9e8), draw.integer(45, 60)),
        "tiny demands": lambda draw: (*singles(draw, 8e-9, 9e-9), draw.integer(45, 60)),
        "many jobs at many servers": lambda draw: (
            np.array([draw.number(9.8, 10), draw.number(79, 80)]),
            np.array([1, 8]),
            draw.integer(400, 450),
        ),
    },
    mistakes=[
        Mistake(
            "not scaled back",
            lambda demands, servers, jobs: flow(demands, servers, jobs) * max(demands / servers),
            "Your throughput is in the scaled unit of time. Convert it back.",
        ),
        Mistake(
            "servers left out",
            lambda demands, servers, jobs: flow(demands, servers**0, jobs),
            "The two-term recursion is for single servers. Others need the full convolution.",
        ),
        Mistake(
            "one fast server for several",
            lambda demands, servers, jobs: flow(demands / servers, servers**0, jobs),
            "The k-th job at a station divides the weight by min(k, c), not by c.",
        ),
    ],
    hints=[
        r"Build each station's factors as a running product, $f(k) = f(k-1)\, D/\min(k, c)$. Then "
        "`np.convolve` them in, and keep the first $N + 1$ entries.",
        "If you get `nan`, or a division by zero, then $G$ has overflowed or underflowed. Scale "
        "the demands.",
        "In a long queue each job brings a factor $D/c$. Make the largest of those 1.",
    ],
)

CARRIER_PRICE, PLACE_PRICE, MOST_CARRIERS = 1, 2, 80


def reaches(demands, percent, carriers):
    g = constants(demands, MOST_CARRIERS)
    return Fraction(max(demands) * g[carriers - 1], g[carriers]) >= Fraction(percent, 100)


def at_least(demands, carriers, count):
    g = constants(demands, MOST_CARRIERS)
    return Fraction(max(demands) ** count * g[carriers - count], g[carriers])


def has_room(demands, carriers, places):
    return places >= carriers or at_least(demands, carriers, places + 1) <= Fraction(5, 100)


@cache
def leanest_line(demands, percent):
    carriers = next(n for n in range(1, MOST_CARRIERS) if reaches(demands, percent, n))
    return carriers, next(k for k in range(1, carriers + 1) if has_room(demands, carriers, k))


def room_for_the_mean(v):
    carriers, _ = leanest_line(v.demands, v.percent)
    mean = sum(at_least(v.demands, carriers, k) for k in range(1, carriers + 1))
    return [carriers, math.ceil(mean)]


def cost(plan):
    return CARRIER_PRICE * plan[0] + PLACE_PRICE * plan[1]


sheet.design(
    "line",
    """
    Carriers take circuit boards around six single servers, whose demands are <<demands>>
    minutes. Choose the number of carriers, and the number of places at the bottleneck, counting
    the one in the machine. Carriers that find no place wait on the floor, so that nothing is
    blocked.

    - The throughput must be at least **<<percent>>%** of the most that the line could ever give.
    - The bottleneck must have a place for all its carriers at least **95%** of the time.
    - A carrier costs 1 thousand euros and a place 2 thousand. You have <<budget>> thousand.

    Answer with `[carriers, places]`. You may use `qn.solve`.
    """,
    points=3,
    vary={
        "a": [14, 15, 16, 17],
        "b": [16, 17, 18, 19],
        "oven": [20, 21],
        "d": [12, 15, 18],
        "e": [15, 17, 19],
        "f": [10, 14, 16],
        "percent": [90, 92, 94, 95, 96],
    },
    derive={
        "demands": lambda v: [v.a, v.b, v.oven, v.d, v.e, v.f],
        "budget": lambda v: cost(leanest_line(v.demands, v.percent)) + 3,
    },
    answer=lambda v: leanest_line(v.demands, v.percent),
    within=(1, MOST_CARRIERS),
    whole=True,
    requirements={
        "stay within the budget": lambda v, plan: cost(plan) <= v.budget,
        "reach the throughput": lambda v, plan: reaches(v.demands, v.percent, plan[0]),
        "have enough places": lambda v, plan: has_room(v.demands, *plan),
    },
    mistakes=[
        Mistake(
            "room for the mean",
            room_for_the_mean,
            "A queue is longer than its mean for much of the time. Choose the number of places "
            "from the tail probabilities.",
        ),
        Mistake(
            "buffer without the place in service",
            lambda v: np.subtract(leanest_line(v.demands, v.percent), [0, 1]),
            "You are one place short. The carrier in the machine needs a place too, and k places "
            "run short when k + 1 or more carriers are there.",
        ),
        Mistake(
            "a place for every carrier",
            lambda v: [leanest_line(v.demands, v.percent)[0]] * 2,
            "That never runs short, but it is over the budget. You may run short 5% of the time.",
        ),
    ],
    hints=[
        r"The upper bound on throughput is $1/D_{\max}$. One run of the algorithm gives $X$ for "
        "every population.",
        r"More carriers need more places, so take the fewest. Then find the first $k$ with "
        r"$P(n \ge k + 1) \le 0.05$.",
    ],
)
