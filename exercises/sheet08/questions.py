"""Sheet 8, computer systems. This file holds the key: try the sheet before you read on."""

import itertools
import math
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet08", term="")


def logged_demands(v):
    """Milliseconds of busy time per completed request."""
    return np.array([v.cpu_busy, v.disk_busy]) / 100 * v.minutes * 60_000 / v.requests


sheet.number(
    "demands",
    """
    You watch a mail server for <<minutes>> minutes, in which it completes <<requests>> requests.
    Its CPU is busy for <<cpu_busy>>% of that time, and its disk for <<disk_busy>>%. A request
    visits the disk <<reads>> times on average, and the CPU once more than that.

    Find the demands of the CPU and of the disk, in **milliseconds** per request.
    """,
    vary={
        "minutes": [10, 15, 20, 30],
        "requests": [3000, 4500, 6000, 7500, 9000],
        "cpu_busy": [25, 30, 35, 40, 45],
        "disk_busy": [55, 65, 70, 75, 80],
        "reads": [3, 4, 5, 7, 9],
    },
    answer=logged_demands,
    mistakes=[
        Mistake("wrong time unit", lambda v: logged_demands(v) / 1000),
        Mistake(
            "service time for demand",
            lambda v: logged_demands(v) / [v.reads + 1, v.reads],
            "These are the times per visit. A demand covers all the visits of one request.",
        ),
        Mistake(
            "visits counted twice",
            lambda v: logged_demands(v) * [v.reads + 1, v.reads],
            "The busy time already includes every visit. Do you need the visits at all?",
        ),
        Mistake(
            "percent for fraction",
            lambda v: 100 * logged_demands(v),
            "A utilization is a fraction between 0 and 1. Divide the percentages by 100.",
        ),
    ],
    hints=[
        "For how many milliseconds was the disk busy in all? How many requests did that time "
        "serve?",
        "$U_i = X D_i$, and the log gives you both $U_i$ and $X$.",
    ],
)


def clerks_cycle(v):
    """N / X in seconds, where X = U / D at the disk."""
    return v.clerks * (v.reads * v.read_ms / 1000) / (v.busy / 100)


sheet.number(
    "response_time",
    """
    A warehouse has <<clerks>> clerks, who think for <<think>> s between an answer and their next
    request. Their computer has many devices, but you can watch only one disk. It is busy
    <<busy>>% of the time. On average a request visits it <<reads>> times, and a visit needs
    <<read_ms>> ms of service.

    How long does a clerk wait for an answer, on average, in **seconds**?
    """,
    vary={
        "clerks": [24, 36, 40, 48, 60],
        "think": [6, 8, 12, 15],
        "busy": [40, 50, 60, 75, 80],
        "reads": [5, 6, 8, 12],
        "read_ms": [10, 15, 20, 25, 30],
    },
    # The answer must leave room for the queue at this disk, and stay that of a usable system.
    where=lambda v: 1.5 <= clerks_cycle(v) - v.think <= 5,
    answer=lambda v: clerks_cycle(v) - v.think,
    mistakes=[
        Mistake(
            "think time left in",
            clerks_cycle,
            "That is a clerk's whole cycle. For part of it the clerk is thinking, not waiting.",
        ),
        Mistake(
            "disk's flow for throughput",
            lambda v: clerks_cycle(v) / v.reads - v.think,
            "U/S counts visits to the disk. The response time law needs whole requests a second.",
        ),
        Mistake(
            "one disk for the whole computer",
            lambda v: v.reads * v.read_ms / 1000 / (1 - v.busy / 100),
            "That is the time at an open M/M/1 queue. It leaves out every other device. "
            "Use a law that needs to know nothing about them.",
        ),
        Mistake("wrong time unit", lambda v: 1000 * (clerks_cycle(v) - v.think)),
        Mistake(
            "demand for response time",
            lambda v: v.reads * v.read_ms / 1000,
            "That is a request's service at this one disk. Find the throughput, and then use R = "
            "N/X − Z.",
        ),
        Mistake(
            "disk taken to be always busy",
            lambda v: v.clerks * v.reads * v.read_ms / 1000 - v.think,
            "That is only a lower bound. The throughput is the disk's utilization divided by its "
            "demand.",
        ),
    ],
    hints=[
        "One device is enough to find the throughput of the whole computer: $U_i = X D_i$.",
        "Apply Little's law to a clerk's whole cycle, thinking and waiting.",
    ],
)


def batch_demands(v):
    return np.array([v.cpu_ms * (v.reads + v.writes + 1), v.read_ms * v.reads, 20 * v.writes]) / 1e3


def balanced_bounds(demands, jobs, others):
    return jobs / (demands.sum() + others * np.array([demands.max(), demands.mean()]))


sheet.number(
    "throughput_bounds",
    """
    A batch computer always holds <<jobs>> jobs. On average a job reads from disk A <<reads>> times,
    at <<read_ms>> ms each, and writes to disk B <<writes>> times, at 20 ms each. It takes a CPU
    burst of <<cpu_ms>> ms before each of these, and one more at the end.

    Without solving the network, find the balanced-job bounds on its throughput:
    `[lower, upper]`, in jobs per **second**.
    """,
    points=2,
    vary={
        "jobs": [3, 5, 6],
        "reads": [8, 10, 12, 14],
        "read_ms": [15, 25, 30],
        "writes": [7, 9, 11, 15],
        "cpu_ms": [6, 10, 12],
    },
    # The two bounds differ, and the bottleneck's ceiling is not the better upper bound.
    where=lambda v: (
        1.1 < batch_demands(v).max() / batch_demands(v).mean() < 0.99 * (v.jobs + 2) / v.jobs
    ),
    answer=lambda v: balanced_bounds(batch_demands(v), v.jobs, v.jobs - 1),
    mistakes=[
        Mistake(
            "N for N−1 in the arrival theorem",
            lambda v: balanced_bounds(batch_demands(v), v.jobs, v.jobs),
        ),
        Mistake(
            "asymptotic for balanced-job bounds",
            lambda v: [
                1 / batch_demands(v).sum(),
                min(v.jobs / batch_demands(v).sum(), 1 / batch_demands(v).max()),
            ],
            "These are the asymptotic bounds. The arrival theorem gives a tighter pair.",
        ),
        Mistake(
            "last burst left out",
            lambda v: balanced_bounds(
                batch_demands(v) - [v.cpu_ms / 1e3, 0, 0], v.jobs, v.jobs - 1
            ),
            "Count the CPU bursts again: there is one more than there are visits to the disks.",
        ),
        Mistake(
            "bounds swapped",
            lambda v: balanced_bounds(batch_demands(v), v.jobs, v.jobs - 1)[::-1],
            "The longest response time gives the lowest throughput. Put the lower bound first.",
        ),
        Mistake(
            "wrong time unit",
            lambda v: balanced_bounds(1000 * batch_demands(v), v.jobs, v.jobs - 1),
        ),
        Mistake(
            "service time for demand",
            lambda v: balanced_bounds(
                np.array([v.cpu_ms, v.read_ms, 20]) / 1000, v.jobs, v.jobs - 1
            ),
            "A demand is the time of all of a job's visits to a device.",
        ),
        Mistake(
            "time for throughput",
            lambda v: np.sort(v.jobs / balanced_bounds(batch_demands(v), v.jobs, v.jobs - 1)),
            "Those are the bounds on the response time. Little's law turns them into throughputs.",
        ),
    ],
    hints=[
        r"Find the three demands in seconds, and from them $D$, $D_{\max}$ and $D_{\text{avg}}$.",
        "A job needs its own $D$, and waits for the $N - 1$ others. Each of them costs it "
        r"between $D_{\text{avg}}$ and $D_{\max}$.",
    ],
)


def hours_down(machines, up, repair, working):
    """Mean time from failure to repair, if `working(n)` repairs go on while n machines are down."""
    weights = [1.0]
    for n in range(machines):
        weights.append(weights[n] * (machines - n) / up * repair / working(n + 1))
    down = np.average(range(machines + 1), weights=weights)
    return up * down / (machines - down)


def two_technicians(v):
    return hours_down(v.printers, v.up_hours, v.repair_hours, lambda n: min(n, 2))


def failing_at_full_rate(v):
    queue = qn.MMcK(v.printers / v.up_hours, 1 / v.repair_hours, servers=2, capacity=v.printers)
    return qn.solve(queue).mean_response_time


def number_down(v):
    return v.printers * two_technicians(v) / (v.up_hours + two_technicians(v))


sheet.number(
    "downtime",
    """
    A print shop has <<printers>> printers. Each runs for <<up_hours>> hours on average before it
    fails. There are **two** technicians. A repair takes one of them <<repair_hours>> hours on
    average, and they never work on the same printer. All times are exponential.

    How many **hours** pass, on average, from a failure until that printer runs again? Work from the
    balance equations; `qn.machine_repairman` can check you.
    """,
    points=2,
    vary={"printers": [5, 6, 7, 8], "up_hours": [8, 12, 15, 20], "repair_hours": [2, 2.5, 3, 4]},
    answer=two_technicians,
    mistakes=[
        Mistake("waiting time for response time", lambda v: two_technicians(v) - v.repair_hours),
        Mistake(
            "one fast repairer for two",
            lambda v: hours_down(v.printers, v.up_hours, v.repair_hours, lambda n: 2),
            "When just one printer is down, only one technician has anything to do.",
        ),
        Mistake(
            "second repairer left out",
            lambda v: hours_down(v.printers, v.up_hours, v.repair_hours, lambda n: 1),
            "With two or more printers down, two repairs are going on at once.",
        ),
        Mistake(
            "running time left in",
            lambda v: two_technicians(v) + v.up_hours,
            "N/X is a printer's whole cycle, from one failure to the next. It includes running.",
        ),
        Mistake(
            "failure rate taken for constant",
            failing_at_full_rate,
            "Only the printers that are running can fail, so the failure rate falls as more are "
            "down.",
        ),
        Mistake(
            "failure rate too high in Little's law",
            lambda v: number_down(v) * v.up_hours / v.printers,
            "Your mean number of printers down is right. For the failure rate, count only the "
            "printers that are running.",
        ),
        Mistake(
            "number for time",
            number_down,
            "That is the mean number of printers that are down. Little's law turns it into a time.",
        ),
    ],
    hints=[
        "Let $n$ be the number of printers that are down. At what rate does $n$ go up, and at "
        "what rate down? Treat $n = 1$ with care.",
        r"Printers fail at the mean rate $X = \sum_n \pi(n)\,(N - n)/Z$. Then use $R = N/X - Z$.",
    ],
)


def library(v, queries=None, **changes):
    queries = v.queries if queries is None else queries
    done, miss = 1 / (queries + 1), 1 - v.hits / 100
    parts = {
        "population": v.readers,
        "service_rates": [1 / v.think, 1000 / v.burst_ms, 1000 / v.index_ms, 1000 / v.disk_ms],
        "routing": [[0, 1, 0, 0], [done, 0, 1 - done, 0], [0, 1 - miss, 0, miss], [0, 1, 0, 0]],
        "servers": [math.inf, v.cores, 1, 1],
    }
    return qn.ClosedNetwork(**parts | changes)


sheet.model(
    "catalogue",
    """
    A library's catalogue has <<readers>> readers, who each think for <<think>> s and then send a
    search. A search starts with a burst of <<burst_ms>> ms on the web server, whose <<cores>>
    cores share one queue. After each burst it either returns to its reader or makes a look-up,
    always with the same probabilities. On average a search makes <<queries>> look-ups.

    A look-up goes to the index, a single server that takes <<index_ms>> ms and has the answer
    <<hits>>% of the time. Otherwise the look-up goes on to the one disk, for <<disk_ms>> ms. In
    both cases another burst on the web server follows.

    All times are exponential, with these means. Build the network with the routing of the story,
    and its rates **per second**.
    """,
    points=2,
    vary={
        "readers": [20, 25, 35, 40, 45, 50],
        "think": [4, 5, 8],
        "burst_ms": [20, 25, 40],
        "cores": [2, 3, 4],
        "queries": [3, 4, 7, 9],
        "index_ms": [2, 4, 5],
        "hits": [60, 70, 75, 80, 90],
        "disk_ms": [8, 10, 50],
    },
    exact_routing=True,
    answer=library,
    mistakes=[
        Mistake(
            "look-ups taken for bursts",
            lambda v: library(v, v.queries - 1),
            "A search has one more burst than it has look-ups. What fraction of bursts is the "
            "last?",
        ),
        Mistake(
            "queue at a delay station",
            lambda v: library(v, servers=[1, v.cores, 1, 1]),
            "All readers can think at the same time. Give their station math.inf servers.",
        ),
        Mistake(
            "cores left out",
            lambda v: library(v, servers=[math.inf, 1, 1, 1]),
            "The web server can work on several bursts at once, one to each core.",
        ),
        Mistake(
            "wrong time unit",
            lambda v: library(v, service_rates=library(v).service_rates / [1, 1000, 1000, 1000]),
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: library(v, service_rates=1 / library(v).service_rates),
        ),
    ],
    hints=[
        "Draw it first. There are four stations, and the readers are one of them.",
        "If a burst is the last with probability $p$, a search has $1/p$ bursts on average. "
        "How many bursts go with the look-ups of the story?",
        "`qn.widgets.workbench()` draws a network as you type it, and gives you its Python.",
    ],
)


def even_split(v):
    import sympy

    return [sympy.S.Half, 2 / (v.V * sympy.Max(v.S1, v.S2))]


sheet.formula(
    "best_split",
    """
    Every request makes $V$ disk visits on average. There are two disks, with mean service times
    $S_1$ and $S_2$, and by moving files you can send any fraction $q$ of the visits to disk 1
    and the rest to disk 2. No other device is ever the bottleneck.

    Which $q$ makes the upper bound on throughput as high as possible, and what is that bound?
    Answer with `[q, upper bound]`.
    """,
    points=2,
    symbols={"V": (1, 20), "S1": (0.01, 1), "S2": (0.01, 1)},
    answer=lambda v: [v.S2 / (v.S1 + v.S2), (1 / v.S1 + 1 / v.S2) / v.V],
    mistakes=[
        Mistake(
            "more work for the slower disk",
            lambda v: [v.S1 / (v.S1 + v.S2), (1 / v.S1 + 1 / v.S2) / v.V],
            "Your share for disk 1 grows as disk 1 gets slower. Should it?",
        ),
        Mistake(
            "visits for requests",
            lambda v: [v.S2 / (v.S1 + v.S2), 1 / v.S1 + 1 / v.S2],
            "The share is right. Your bound counts disk visits, and a request makes V of them.",
        ),
        Mistake(
            "total demand for the largest",
            lambda v: [v.S2 / (v.S1 + v.S2), (1 / v.S1 + 1 / v.S2) / (2 * v.V)],
            "The share is right. But the disks work at the same time, so the bound depends on "
            "the larger demand, not on the sum.",
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: [v.S1 / (v.S1 + v.S2), (v.S1 + v.S2) / v.V],
        ),
        *(
            Mistake(
                "visits shared equally",
                result,
                "Equal shares leave the slower disk as the bottleneck. Make the two demands equal "
                "instead.",
            )
            for result in (even_split, lambda v: [0.5, 2 / (v.V * v.S1)])
        ),
    ],
    hints=[
        "Write the two demands in terms of $q$, and sketch both against $q$.",
        "One rises and the other falls. Where is the larger of the two smallest?",
    ],
)


def fixed_point(demands, think_time, population, share):
    """The X at which L_i = X D_i (1 + share L_i) and the thinkers add up to the population."""
    demands = demands.tolist()
    low, high = 0.0, population / (max(demands) * (1 + share * population))
    for _ in range(30):
        flow = (low + high) / 2
        present = flow * think_time + sum([flow * d / (1 - share * flow * d) for d in demands])
        low, high = (low, flow) if present > population else (flow, high)
    return high


def approximate_throughput(demands, think_time, population):
    return fixed_point(demands, think_time, population, (population - 1) / population)


def computer(draw, devices):
    return draw.numbers(0.05, 0.55, devices)


sheet.function(
    "schweitzer",
    """
    Write Schweitzer's approximation for single-server devices with the given `demands`, a NumPy
    array, and for users with a mean `think_time`, which may be 0. The population is at least 1.

    Return the throughput $X$. A fixed number of iterations may not be enough: go on until the
    queue lengths have stopped changing.
    """,
    points=3,
    answer=approximate_throughput,
    tolerance=5e-5,
    cases={
        "no thinking": lambda draw: (computer(draw, 3), 0, draw.integer(2, 9)),
        "users who think": lambda draw: (
            computer(draw, 4),
            draw.integer(2, 9),
            draw.integer(5, 30),
        ),
        "one user": lambda draw: (computer(draw, 2), draw.integer(1, 9), 1),
        # At the knee of a large system the iteration needs hundreds of rounds.
        "slow convergence": lambda draw: (np.array([0.02, 0.1]), 200, draw.integer(1980, 2020)),
    },
    mistakes=[
        Mistake(
            "N for N−1 in the arrival theorem",
            lambda demands, think_time, jobs: fixed_point(demands, think_time, jobs, 1),
        ),
        Mistake(
            "think time left out",
            lambda demands, think_time, jobs: approximate_throughput(demands, 0, jobs),
            "Little's law is for the whole cycle, and the cycle includes the think time.",
        ),
        Mistake(
            "one round only",
            lambda demands, think_time, jobs: jobs / (think_time + demands.sum()),
            "This is the throughput if nobody ever waited. Feed the new queue lengths back in.",
        ),
    ],
    hints=[
        "Start from the loop in the lesson, and keep the last iteration's queue lengths.",
        "Use `while True`, and return once `abs(new - old).max()` is below `1e-10`.",
    ],
)

PRICES = (3, 1, 2)


def cost(plan):
    return sum(price * count for price, count in zip(PRICES, plan, strict=True))


@cache
def seconds_to_answer(users, cpu_ms, disk_ms, cpu_steps, new_disks, caches):
    """Exact MVA. The disks are alike, so one of them stands for all."""
    disks = 1 + new_disks
    cpu, disk = cpu_ms / 1000 / (1 + cpu_steps / 2), disk_ms / 1000 * 0.7**caches / disks
    at_cpu = at_disk = 0.0
    for n in range(1, users + 1):
        cpu_time, disk_time = cpu * (1 + at_cpu), disk * (1 + at_disk)
        response = cpu_time + disks * disk_time
        at_cpu, at_disk = n * cpu_time / (8 + response), n * disk_time / (8 + response)
    return response


@cache
def best_plan(users, cpu_ms, disk_ms, budget):
    plans = itertools.product(*(range(budget // price + 1) for price in PRICES))
    return min(
        (plan for plan in plans if cost(plan) == budget),
        key=lambda plan: seconds_to_answer(users, cpu_ms, disk_ms, *plan),
    )


def clinic_time(v, plan):
    return seconds_to_answer(v.users, v.cpu_ms, v.disk_ms, *plan)


def clinic_plan(v):
    return best_plan(v.users, v.cpu_ms, v.disk_ms, v.budget)


sheet.design(
    "plan",
    """
    A hospital's records system must serve <<users>> users, who think for 8 s between requests.
    It has one CPU, with a demand of <<cpu_ms>> ms per request, and one disk, with a demand of
    <<disk_ms>> ms. You have <<budget>> thousand euros, and may buy any number of these:

    - a **CPU step**, for 3 thousand, adds 50% of the CPU's original speed;
    - a **new disk** like the first, for 1 thousand, has its own queue, and the visits are shared
      equally among all the disks;
    - a **cache module**, for 2 thousand, saves 30% of the disk visits that are still left, so two
      modules leave 49%. The CPU's demand stays the same.

    Bring the mean response time down to **<<target>> s** or less. Answer with
    `[CPU steps, new disks, cache modules]`. You may use `qn.solve`.
    """,
    points=3,
    vary={
        "users": [50, 60, 80],
        "cpu_ms": [150, 180, 200, 220],
        "disk_ms": [400, 450, 500, 600],
        "budget": [12, 13, 14, 15, 16],
    },
    derive={"target": lambda v: math.ceil(105 * clinic_time(v, clinic_plan(v))) / 100},
    answer=clinic_plan,
    within=(0, 20),
    whole=True,
    requirements={
        "stay within the budget": lambda v, plan: cost(plan) <= v.budget,
        "reach the target": lambda v, plan: clinic_time(v, plan) <= v.target,
    },
    mistakes=[
        Mistake(
            "all on today's bottleneck",
            lambda v: [0, v.budget, 0],
            "After a few new disks, the disks are no longer the bottleneck. What is?",
        ),
        Mistake(
            "all on the CPU",
            lambda v: [v.budget // 3, 0, 0],
            "A faster CPU only brings requests sooner to the queue at the bottleneck.",
        ),
    ],
    hints=[
        r"Start with $R \ge N D_{\max} - Z$. How small must every demand be?",
        "More disks shorten the queues, but a single request takes as long as before. A cache "
        "shortens both.",
        "Write a function from a plan to its response time, with `qn.from_visits` and one station "
        "for each disk. Then try every plan that you can afford.",
    ],
)
