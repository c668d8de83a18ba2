"""Sheet 9, when product form fails. This file holds the key: try the sheet before you read on."""

import itertools
import math
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet09", term="")

sheet.choice(
    "broken_assumption",
    """
    Single jobs arrive as a Poisson stream, and pass through two programs in turn. Both programs
    run on one processor: whenever both have work, each runs at half speed. The load is light and
    no job is refused. Which assumption behind the product form does this break?
    """,
    options={
        "a": "One-step behaviour",
        "b": "Device homogeneity",
        "c": "Routing homogeneity",
        "d": "Homogeneous arrivals",
    },
    answer="b",
    mistakes=[
        Mistake(
            "working together taken for moving together",
            "a",
            "Two jobs may be in service at once, but they never finish at the same instant.",
        ),
        Mistake(
            "when taken for where",
            "c",
            "The queues affect when a job moves on. Do they affect where it goes?",
        ),
        Mistake(
            "inner flow taken for arrivals",
            "d",
            "That assumption is about jobs from outside, and they keep coming at the same rate.",
        ),
    ],
    hints=[
        "Write down the rate of each transition out of state $(i, j)$. Which queue lengths does "
        "each rate depend on?"
    ],
)


def moment(v, power):
    """Of the service time, in milliseconds."""
    return v.large / 100 * v.long**power + (1 - v.large / 100) * v.short**power


def load(v):
    return v.rate / 1000 * moment(v, 1)


def wait(v, second_moment):
    return v.rate / 1000 * second_moment / (2 * (1 - load(v)))


sheet.number(
    "uneven_response",
    """
    A single server gets a Poisson stream of <<rate>> requests per second, and serves them first
    come, first served (FCFS). Most take exactly <<short>> ms, but <<large>>% take exactly
    <<long>> ms.

    Find the mean response time, in **milliseconds**.
    """,
    vary={
        "rate": [10, 12, 15, 20, 25, 30],
        "short": [5, 10, 15],
        "large": [2, 4, 5, 10],
        "long": [200, 250, 300, 400, 500],
    },
    where=lambda v: 0.399 < load(v) < 0.851,
    answer=lambda v: wait(v, moment(v, 2)) + moment(v, 1),
    mistakes=[
        Mistake("waiting time for response time", lambda v: wait(v, moment(v, 2))),
        Mistake("wrong time unit", lambda v: (wait(v, moment(v, 2)) + moment(v, 1)) / 1000),
        Mistake(
            "service taken for exponential",
            lambda v: moment(v, 1) / (1 - load(v)),
            "That is the M/M/1 answer. These times have a far larger variance than exponential "
            "ones, and the wait grows with the variance.",
        ),
        Mistake(
            "service taken for constant",
            lambda v: wait(v, moment(v, 1) ** 2) + moment(v, 1),
            "Each kind of request takes a fixed time, but the next may be of either kind. "
            "The mean of the squares is not the square of the mean.",
        ),
        Mistake(
            "second moment for variance",
            lambda v: wait(v, moment(v, 2) + moment(v, 1) ** 2) + moment(v, 1),
            "C² is the variance over S², and the variance is E[B²] − S².",
        ),
        Mistake(
            "variance for second moment",
            lambda v: wait(v, moment(v, 2) - moment(v, 1) ** 2) + moment(v, 1),
            "The wait needs E[B²] = S²(1 + C²). You have used the variance, which lacks the 1.",
        ),
        Mistake(
            "factor 1/2 left out",
            lambda v: 2 * wait(v, moment(v, 2)) + moment(v, 1),
            "The Pollaczek–Khinchine formula divides λE[B²] by 2(1 − ρ), not by 1 − ρ.",
        ),
        Mistake(
            "only the job in service waited for",
            lambda v: v.rate / 1000 * moment(v, 2) / 2 + moment(v, 1),
            "A request also waits for those in the queue. Your wait lacks the factor 1/(1 − ρ).",
        ),
    ],
    hints=[
        r"Find $S = \mathrm{E}[B]$ and $\mathrm{E}[B^2]$ as weighted means over the two kinds of "
        "request.",
        r"$1 + C^2 = \mathrm{E}[B^2]/S^2$. The Pollaczek–Khinchine formula gives the wait, not "
        "yet $R$.",
    ],
)


def ticket_network(v, **changes):
    rates = [v.rate, 1000 / v.web_ms, 1000 / v.query_ms]
    routing = [[0, 1, 0], [1 - v.querying / 100, 0, v.querying / 100], [0, 1, 0]]
    parts = {"population": v.most, "service_rates": rates, "routing": routing}
    return qn.ClosedNetwork(**parts | changes)


sheet.model(
    "capped_site",
    """
    Requests reach a site as a Poisson stream of <<rate>> per second, and are refused whenever
    <<most>> are inside. A request starts at the web server, where a visit takes <<web_ms>> ms on
    average. After each visit it needs the database with probability <<querying>>%, and otherwise
    leaves. A query takes <<query_ms>> ms on average, and the request then returns to the web
    server. Each is a single exponential server.

    This breaks an assumption, yet keeps a product form. Build the **closed** network of three
    stations that behaves in just the same way, with its rates **per second**.
    """,
    points=2,
    vary={
        "rate": range(6, 16),
        "most": range(4, 11),
        "web_ms": [10, 20, 25],
        "querying": [20, 25, 30, 40, 60],
        "query_ms": [40, 50, 80, 100],
    },
    answer=ticket_network,
    mistakes=[
        Mistake(
            "tickets at a delay station",
            lambda v: ticket_network(v, servers=[math.inf, 1, 1]),
            "In your model, requests come faster when more tickets are free. In the story they "
            "come at one rate, as long as any ticket is free.",
        ),
        Mistake(
            "feedback left out",
            lambda v: ticket_network(v, routing=[*ticket_network(v).routing[:2], [1, 0, 0]]),
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: ticket_network(v, service_rates=[v.rate, v.web_ms, v.query_ms]),
        ),
        Mistake(
            "wrong time unit",
            lambda v: ticket_network(v, service_rates=[v.rate, 1 / v.web_ms, 1 / v.query_ms]),
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: ticket_network(v, service_rates=[v.rate, v.web_ms / 1000, v.query_ms / 1000]),
            "You have given mean times in seconds. The model needs their reciprocals, the rates.",
        ),
    ],
    hints=[
        "Let a request need one of <<most>> tickets to get in. The tickets are the jobs.",
        "Unused tickets wait at the third station. How often does one leave it, if it has any?",
    ],
)


def idle_share(v, places):
    ratio = v.mu1 / v.mu2
    return (1 - ratio) / (1 - ratio ** (places + 1))


def slower_rate(v):
    import sympy

    return sympy.Min(v.mu1, v.mu2)


sheet.formula(
    "blocked_capacity",
    r"""
    A server of rate $\mu_1$ feeds a server of rate $\mu_2 \ne \mu_1$. The second station has room
    for $K$ jobs, counting the one in service, and the first stops work while it is full. Service
    times are exponential.

    Find the greatest throughput of the pair: the one it has when the first server never runs out
    of jobs.
    """,
    points=2,
    symbols={"mu1": (0.5, 4), "mu2": (0.5, 4), "K": range(1, 8)},
    answer=lambda v: v.mu2 * (1 - idle_share(v, v.K)),
    mistakes=[
        Mistake(
            "buffer without the place in service", lambda v: v.mu2 * (1 - idle_share(v, v.K + 1))
        ),
        Mistake(
            "rate of the wrong server",
            lambda v: v.mu1 * (1 - idle_share(v, v.K)),
            "You found how often the second server is busy. At what rate do jobs leave it then?",
        ),
        Mistake(
            "rates taken for equal",
            lambda v: v.mu2 * v.K / (v.K + 1),
            "The second station's states are equally likely only if the two rates are equal.",
        ),
        Mistake(
            "blocking left out",
            slower_rate,
            "That is the slower server's rate. But the first server is sometimes blocked, and the "
            "second is sometimes idle.",
        ),
        Mistake(
            "unlimited queue for a finite one",
            lambda v: v.mu1 * (1 - (1 - v.mu1 / v.mu2) * (v.mu1 / v.mu2) ** v.K),
            "The second station has only the states 0 to K. Divide their weights by the sum over "
            "those states.",
        ),
        Mistake(
            "weight taken for probability",
            lambda v: v.mu1 * (1 - (v.mu1 / v.mu2) ** v.K),
            "The power of the load is only the weight of the full state. Divide it by the sum of "
            "all the weights.",
        ),
        Mistake(
            "rate of the wrong server",
            lambda v: v.mu2**2 / v.mu1 * (1 - idle_share(v, v.K)),
            "You found how often the first server can work. At what rate do jobs leave it then?",
        ),
    ],
    hints=[
        "Look at the second station alone. Which queue of lesson 2 is it, and at what load?",
        r"Jobs leave at rate $\mu_2$ except when it is empty, so $X = \mu_2 (1 - \pi_0)$.",
    ],
)


def batch_moment(v, power):
    return v.albums / 100 * v.size**power + 1 - v.albums / 100


def batch_load(v):
    return v.uploads * batch_moment(v, 1) / v.service_rate


def number_with_batches(rho, batch_size):
    return rho / (1 - rho) * (batch_size + 1) / 2


def mean_photos(v):
    return number_with_batches(batch_load(v), batch_moment(v, 2) / batch_moment(v, 1))


sheet.number(
    "batch_number",
    """
    Uploads arrive as a Poisson stream of <<uploads>> per second. Of them, <<albums>>% are albums
    of <<size>> photos, and the rest are single photos. One exponential server processes photos
    one at a time, in order of arrival, at a rate of <<service_rate>> per second.

    The lesson's formula is for batches of one size. Adapt its argument, and find the mean number
    of photos in the system.
    """,
    points=2,
    vary={
        "uploads": [2, 3, 4, 5, 6],
        "albums": [10, 20, 25, 30, 40],
        "size": [5, 6, 8, 10, 12],
        "service_rate": [10, 12, 15, 20, 25, 30],
    },
    where=lambda v: 0.399 < batch_load(v) < 0.851,
    answer=mean_photos,
    mistakes=[
        Mistake(
            "batches left out",
            lambda v: number_with_batches(batch_load(v), 1),
            "That is M/M/1. A photo also waits for those ahead of it in its own album.",
        ),
        Mistake(
            "average upload for average photo",
            lambda v: number_with_batches(batch_load(v), batch_moment(v, 1)),
            "Albums are a small share of the uploads, but a large share of the photos. "
            "The argument follows a photo.",
        ),
        Mistake(
            "uploads counted as photos",
            lambda v: number_with_batches(
                v.uploads / v.service_rate, batch_moment(v, 2) / batch_moment(v, 1)
            ),
            "The server's load comes from the rate of photos, not from the rate of uploads.",
        ),
        Mistake(
            "variance for second moment",
            lambda v: number_with_batches(
                batch_load(v), batch_moment(v, 2) / batch_moment(v, 1) - batch_moment(v, 1)
            ),
            "You have used the variance of the upload size. You need the mean of its square.",
        ),
        Mistake(
            "every photo in an album",
            lambda v: number_with_batches(batch_load(v), v.size),
            "The load is right. But some photos come alone, and do not wait for other photos of "
            "their upload.",
        ),
        Mistake(
            "time for number",
            lambda v: mean_photos(v) / (v.uploads * batch_moment(v, 1)),
            "That is a photo's mean response time. Little's law turns it into a number.",
        ),
        Mistake(
            "single photos left out",
            lambda v: number_with_batches(
                v.uploads * v.albums / 100 * v.size / v.service_rate, v.size
            ),
            "The single photos use the same server, so they add to the load.",
        ),
    ],
    hints=[
        "Pick a *photo* at random. What is the probability that it came in an album?",
        r"If on average $a$ photos of its own upload are ahead of it, then $R = S(L + a + 1)$.",
    ],
)


def grid_law(rooms, moves):
    """The steady state, as a table, of a chain on the pairs (i, j) up to `rooms`."""
    height, width = rooms[0] + 1, rooms[1] + 1
    balance = np.zeros((height * width, height * width))
    for here, (i, j) in enumerate(itertools.product(range(height), range(width))):
        for (to_i, to_j), rate in moves(i, j):
            if 0 <= to_i < height and 0 <= to_j < width:
                balance[to_i * width + to_j, here] += rate
                balance[here, here] -= rate
    balance[0] = 1
    return np.linalg.solve(balance, np.eye(1, height * width)[0]).reshape(height, width)


def balanced_pair(v, *, extra_room=0, ties_to_fast=1.0, needs_both=False):
    """The mean number of jobs, and the rate at which they get in."""

    def moves(i, j):
        to_fast = ties_to_fast if i == j else i < j
        arrivals = [((i + 1, j), v.rate * to_fast), ((i, j + 1), v.rate * (1 - to_fast))]
        return [*arrivals, ((i - 1, j), v.fast), ((i, j - 1), v.slow)]

    law = grid_law([v.room + extra_room] * 2, moves)
    admitted = law[:-1, :-1].sum() if needs_both else 1 - law[-1, -1]
    return (law * sum(np.indices(law.shape))).sum(), v.rate * admitted


def balanced_time(v, **changes):
    number, admitted = balanced_pair(v, **changes)
    return number / admitted


sheet.number(
    "balanced_response",
    """
    A load balancer gets a Poisson stream of <<rate>> jobs per second. Behind it are a fast server,
    of rate <<fast>> per second, and a slow one, of rate <<slow>>. Both are exponential, and each
    has its own queue with room for <<room>> jobs, counting the one in service.

    A job goes to the server that holds fewer jobs, and to the fast one in a tie. If both are full,
    it is lost. Write the rule and solve the chain; you may use `qn.markov_chain`. What is the mean
    response time of the jobs that get in, in **seconds**?
    """,
    points=2,
    vary={"rate": range(8, 17), "fast": [8, 9, 10, 12], "slow": [2, 3, 4], "room": [2, 3, 4]},
    where=lambda v: 8 * (v.fast + v.slow) <= 10 * v.rate < 10 * (v.fast + v.slow),
    answer=balanced_time,
    mistakes=[
        Mistake("lost jobs counted in Little's law", lambda v: balanced_pair(v)[0] / v.rate),
        Mistake("buffer without the place in service", lambda v: balanced_time(v, extra_room=1)),
        Mistake(
            "ties settled by a coin",
            lambda v: balanced_time(v, ties_to_fast=0.5),
            "The lesson's balancer tossed a coin in a tie. This one does not.",
        ),
        Mistake(
            "number for time",
            lambda v: balanced_pair(v)[0],
            "That is the mean number of jobs. Little's law turns it into a time.",
        ),
        Mistake(
            "ties sent to the slow server",
            lambda v: balanced_time(v, ties_to_fast=0),
            "In a tie, the job goes to the fast server.",
        ),
        Mistake(
            "lost when either server is full",
            lambda v: balanced_time(v, needs_both=True),
            "The mean number is right. But a job is lost only if both servers are full.",
        ),
    ],
    hints=[
        "Start from `shorter_queue` in the lesson. In which one state is an arrival lost?",
        "The steady state's `.mean(sum)` is the mean number of jobs. Divide it by the rate of "
        "those that get in.",
    ],
)


def line_law(rates, rooms):
    first, second, third = rates
    return grid_law(
        rooms, lambda i, j: [((i + 1, j), first), ((i - 1, j + 1), second), ((i, j - 1), third)]
    )


def line_output(rates, rooms):
    return rates[2] * line_law(rates, rooms)[:, 1:].sum()


def three_rates(draw):
    return draw.numbers(1, 5, 3)


sheet.function(
    "line_throughput",
    r"""
    Three exponential machines stand in a line, and the first never runs out of parts. The array
    `rates` holds $(\mu_1, \mu_2, \mu_3)$. The pair `rooms` holds $(K_2, K_3)$, both at least 1:
    how many parts fit at machines 2 and 3, counting the one in service. A machine stops work while
    the next station is full.

    Return the throughput. This time, set up the balance equations yourself and solve them with
    NumPy: `qn.markov_chain` counts as one of qnlearn's solvers.
    """,
    points=3,
    answer=line_output,
    cases={
        "room for one part each": lambda draw: (three_rates(draw), (1, 1)),
        "equal rooms": lambda draw: (three_rates(draw), (draw.integer(2, 3),) * 2),
        "unequal rooms": lambda draw: (three_rates(draw), draw.choice([(1, 3), (4, 2), (2, 3)])),
    },
    mistakes=[
        Mistake(
            "blocking left out",
            lambda rates, rooms: min(rates),
            "The slowest machine would determine the throughput only if it were never starved or "
            "blocked.",
        ),
        Mistake(
            "buffer without the place in service",
            lambda rates, rooms: line_output(rates, (rooms[0] + 1, rooms[1] + 1)),
        ),
        Mistake(
            "blocked time counted as work",
            lambda rates, rooms: rates[1] * line_law(rates, rooms)[1:].sum(),
            "Machine 2 may hold a part and yet be stopped. Which machine is never blocked?",
        ),
    ],
    hints=[
        "A state is $(i, j)$, the parts at machines 2 and 3. List the states, and number them.",
        "Fill a matrix $Q$ with the rates of the three transitions, and set its diagonal so that "
        r"each row adds up to 0. Solve $\pi Q = 0$ with one equation replaced by $\sum \pi = 1$.",
        r"Machine 3 is never blocked, so $X = \mu_3 \Pr(j > 0)$.",
    ],
)

known_output = cache(line_output)


def best_split(v):
    splits = [(room, v.places - room) for room in range(1, v.places)]
    return max(splits, key=lambda rooms: known_output(v.rates, rooms))


def even_split(v):
    return (v.places // 2, v.places // 2)


sheet.design(
    "floor_plan",
    """
    Three exponential machines in a line work at rates of <<rates>> parts per hour, in that order.
    The first never runs out of parts, and a machine stops work while the next station is full. The
    floor has <<places>> places for parts, to be shared between machines 2 and 3, counting the
    places in service.

    Reach at least **<<target>> parts per hour**. Answer with `[K2, K3]`, the places at machines 2
    and 3. You may use `qn.markov_chain`. Before you compute, guess which station should get more.
    """,
    points=2,
    vary={
        "rates": [
            *itertools.permutations((8, 9, 15)),
            *itertools.permutations((6, 7, 12)),
            *itertools.permutations((9, 10, 20)),
        ],
        "places": [10, 12, 14],
    },
    derive={"target": lambda v: math.floor(99.2 * known_output(v.rates, best_split(v))) / 100},
    where=lambda v: known_output(v.rates, even_split(v)) < v.target,
    answer=best_split,
    within=(1, 14),
    whole=True,
    requirements={
        "fit on the floor": lambda v, rooms: sum(rooms) <= v.places,
        "reach the target": lambda v, rooms: known_output(v.rates, tuple(rooms)) >= v.target,
    },
    mistakes=[
        Mistake(
            "room shared evenly",
            even_split,
            "Room helps most where two neighbours often delay each other. Which two are they?",
        ),
        Mistake(
            "room beside the fast machine",
            lambda v: best_split(v)[::-1],
            "A fast machine seldom starves or blocks its neighbour, so it needs little room.",
        ),
    ],
    hints=[
        "Another place never lowers the throughput, so use them all. That leaves few enough "
        "plans to try each.",
    ],
)
