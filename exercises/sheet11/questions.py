"""Sheet 11, several classes. This file holds the key: try the sheet before you read on."""

import itertools
import math
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet11", term="")


def loads(v):
    return np.array([v.pages * v.page_ms, v.searches * v.search_ms]) / 1000


def needs(v):
    return np.array([v.page_ms, v.search_ms])


def first_come(v, scv):
    return needs(v) + loads(v) @ needs(v) * (1 + scv) / 2 / (1 - loads(v).sum())


sheet.number(
    "web_times",
    """
    A web server shares its one processor among all the requests present. Each second it gets
    <<pages>> requests for a page, which need <<page_ms>> ms each, and <<searches>> searches, which
    need <<search_ms>> ms each. Both streams are Poisson.

    Find the mean response times of a page and of a search, in **milliseconds**.
    """,
    vary={
        "pages": [20, 25, 30, 40, 50],
        "page_ms": [4, 5, 6, 8, 10],
        "searches": [2, 3, 4, 5],
        "search_ms": [60, 80, 100, 120, 150],
    },
    where=lambda v: 500 <= v.pages * v.page_ms + v.searches * v.search_ms <= 900,
    answer=lambda v: needs(v) / (1 - loads(v).sum()),
    mistakes=[
        Mistake(
            "other class left out",
            lambda v: needs(v) / (1 - loads(v)),
            "Each class is slowed by everything on the processor. Add both classes' utilizations.",
        ),
        Mistake(
            "classes averaged",
            lambda v: [1000 * loads(v).sum() / (v.pages + v.searches) / (1 - loads(v).sum())] * 2,
            "That is the mean over all requests. A short request leaves sooner than a long one.",
        ),
        Mistake(
            "waiting time for response time", lambda v: needs(v) / (1 - loads(v).sum()) - needs(v)
        ),
        Mistake("wrong time unit", lambda v: needs(v) / (1 - loads(v).sum()) / 1000),
        *(
            Mistake(
                "FCFS for processor sharing",
                result,
                "Under processor sharing, no request waits for another to finish. Each is slowed "
                "by the same factor.",
            )
            for result in (lambda v: first_come(v, 0), lambda v: first_come(v, 1))
        ),
        Mistake(
            "number for time",
            lambda v: loads(v) / (1 - loads(v).sum()),
            "Those are the mean numbers of requests. Little's law turns each into a time.",
        ),
        Mistake(
            "own class left out",
            lambda v: needs(v) / (1 - loads(v)[::-1]),
            "A request also shares the processor with others of its own class. Add both "
            "utilizations.",
        ),
        Mistake(
            "busy for idle",
            lambda v: needs(v) / loads(v).sum(),
            "You have divided by the utilization U. Then a busier processor would give shorter "
            "times, but it must give longer ones.",
            may_pass=True,
        ),
    ],
    hints=[
        r"First find the utilization, $U = \sum_c \lambda_c D_c$, with the demands in seconds.",
        "Processor sharing multiplies every demand by the same factor. It is equation (5) of the "
        "lesson.",
    ],
)

sheet.choice(
    "outside_bcmp",
    """
    Two classes of job meet at a station. At which one of these does the BCMP theorem **not**
    promise a product form?
    """,
    options={
        "a": "A shared processor. A visit needs exactly 1 s for one class, and 1 to 9 s for the "
        "other.",
        "b": "A first-come-first-served disk. Visits are exponential with a mean of 1 s. One class "
        "makes 2 of them and the other 50.",
        "c": "A first-come-first-served printer. Every visit takes exactly 1 s, for both classes.",
        "d": "A delay station. One class stays exactly 1 s, and the other an exponential time with "
        "a mean of 60 s.",
    },
    answer="c",
    mistakes=[
        Mistake(
            "sharing taken to need exponential times",
            "a",
            "Processor sharing allows each class its own mean and its own distribution.",
        ),
        Mistake(
            "demand taken for time per visit",
            "b",
            "The demands differ, but the condition is on one visit, and those are all alike.",
        ),
        Mistake(
            "delay taken to need exponential times",
            "d",
            "At a delay station no job delays another, so any distribution is allowed.",
        ),
    ],
    hints=["One kind of station has two conditions to meet. Check both."],
)


def climb(demands, think_times, populations, seen=lambda number, c: number.sum(axis=0)):
    """Each class's throughput. `seen` is what a job makes of the queues without itself."""
    demands, known = np.array(demands, dtype=float), {}
    for n in np.ndindex(*(jobs + 1 for jobs in populations)):
        times = demands.copy()
        for c in np.flatnonzero(n):
            times[c] *= 1 + seen(known[(*n[:c], n[c] - 1, *n[c + 1 :])], c)
        flows = n / (think_times + times.sum(axis=1))
        known[n] = flows[:, None] * times
    return flows


def own_class_only(number, c):
    return number[c]


def per_hour(v, populations=(2, 1), **options):
    demands = [[v.chair_saw, v.chair_sand], [v.table_saw, v.table_sand]]
    return 60 * climb(demands, 0, populations, **options)


sheet.number(
    "joinery",
    """
    A joinery always has **two chairs and one table** in hand: when a piece is finished, another
    of its kind is begun. A chair needs <<chair_saw>> minutes of sawing and <<chair_sand>> of
    sanding. A table needs <<table_saw>> and <<table_sand>>. There is one sawyer and one sander,
    and each shares their time equally among the pieces that are with them.

    Work MVA over all the smaller populations, by hand or line by line. How many chairs and how
    many tables are finished **per hour**?
    """,
    points=2,
    vary={
        "chair_saw": [2, 3, 4, 5],
        "chair_sand": [6, 8, 10, 12],
        "table_saw": [10, 12, 15, 20],
        "table_sand": [4, 5, 6, 8],
    },
    answer=per_hour,
    mistakes=[
        Mistake(
            "other class left out",
            lambda v: per_hour(v, seen=own_class_only),
            "A piece is slowed by all that it finds. L in the arrival theorem counts both classes.",
        ),
        Mistake(
            "N for N−1 in the arrival theorem",
            lambda v: [per_hour(v, (3, 1))[0] * 2 / 3, per_hour(v, (2, 2))[1] / 2],
        ),
        Mistake(
            "whole population for the class's",
            lambda v: per_hour(v) * [3 / 2, 3],
            "Little's law for one class has that class's own population in the numerator, not "
            "all 3 jobs.",
        ),
        Mistake(
            "populations swapped",
            lambda v: per_hour(v, (1, 2)),
            "That is the answer for one chair and two tables.",
        ),
        Mistake("wrong time unit", lambda v: per_hour(v) / 60),
        Mistake(
            "wrong job taken away",
            lambda v: [per_hour(v)[0], per_hour(v, (1, 2))[1] / 2],
            "The value for chairs is right. An arriving table finds the mean numbers of a workshop "
            "with two chairs and no table.",
        ),
        Mistake(
            "one step too few",
            lambda v: per_hour(v, (1, 1)),
            "That is the answer for one chair and one table. Go on to two chairs.",
        ),
        Mistake(
            "each piece alone",
            lambda v: [per_hour(v, (1, 0))[0], per_hour(v, (0, 1))[1]],
            "That is the first step, with one piece in the workshop. Go on to two chairs and one "
            "table.",
        ),
        Mistake(
            "cycle time for throughput",
            lambda v: 60 * np.array([2, 1]) / per_hour(v),
            "Those are the minutes that a piece takes. Divide each class's population by its time.",
        ),
    ],
    hints=[
        "Write a population as (chairs, tables). Solve (1, 0), (0, 1), (2, 0), (1, 1) and (2, 1), "
        "and keep the two stations' $L$ for each.",
        "At (2, 1), a chair finds the $L$ of (1, 1), and a table finds the $L$ of (2, 0).",
    ],
)


def library_system(v, reads=None, **changes):
    desk, web = reads or (v.desk_reads, v.web_reads)
    parts = {
        "visits": [[1, 1, desk], [0, 1, web]],
        "service_times": [
            [v.think, v.desk_ms / 1000, v.read_ms / 1000],
            [0, v.web_ms / 1000, v.read_ms / 1000],
        ],
        "populations": [v.librarians, None],
        "arrival_rates": [None, v.per_minute / 60],
        "servers": [math.inf, 1, 1],
    }
    return qn.MultiClassNetwork(**parts | changes)


sheet.model(
    "library",
    """
    A town library's computer has one shared processor and one disk, where any read takes an
    exponential time with a mean of <<read_ms>> ms.

    Each of <<librarians>> librarians spends <<think>> s with a borrower, records the loan, and
    waits for the answer before turning to the next. A loan needs <<desk_ms>> ms of the processor
    and <<desk_reads>> reads. The public also search the catalogue from home, <<per_minute>> times
    a minute however slow it is. A search needs <<web_ms>> ms of the processor and <<web_reads>>
    reads.

    Build the network, with all times in **seconds**.
    """,
    points=2,
    vary={
        "read_ms": [5, 8, 10],
        "librarians": range(6, 16),
        "think": [20, 30, 40],
        "desk_ms": [100, 150, 200],
        "desk_reads": [4, 6, 12],
        "per_minute": [30, 45, 90, 120],
        "web_ms": [50, 80, 250],
        "web_reads": [15, 20, 30],
    },
    answer=library_system,
    mistakes=[
        Mistake(
            "time per visit for demand",
            lambda v: library_system(v, reads=(1, 1)),
            "A job's demand at the disk is the time of all its reads together.",
        ),
        Mistake(
            "queue at a delay station",
            lambda v: library_system(v, servers=1),
            "The librarians serve their borrowers all at once. That station has np.inf servers.",
        ),
        Mistake("wrong time unit", lambda v: library_system(v, arrival_rates=[None, v.per_minute])),
    ],
    hints=[
        "There are three stations, and one class never goes to one of them: its demand there is 0. "
        "Which class has a fixed population, and which a fixed rate?",
        "`qn.MultiClassNetwork(demands=[[...], [...]], populations=[..., None], "
        "arrival_rates=[None, ...], servers=[...])`, with a row of demands for each class.",
    ],
)

sheet.formula(
    "tipping_share",
    """
    An upload needs a time $a$ of the processor and $b$ of the disk, with $a > b$. A backup needs
    $c$ of the processor and $d$ of the disk, with $c < d$. Of all the jobs that are completed, a
    fraction $p$ are uploads.

    At which $p$ does the bottleneck move from the disk to the processor?
    """,
    points=2,
    symbols={"a": (3, 6), "b": (0.5, 2), "c": (0.5, 2), "d": (3, 9)},
    answer=lambda v: (v.d - v.c) / (v.a - v.b + v.d - v.c),
    mistakes=[
        Mistake(
            "share of the other class",
            lambda v: (v.a - v.b) / (v.a - v.b + v.d - v.c),
            "That is the share of backups.",
        ),
        Mistake(
            "ratio for share",
            lambda v: (v.d - v.c) / (v.a - v.b),
            "That is uploads per backup, p / (1 − p). The share is out of all the jobs.",
        ),
        Mistake(
            "small demands left out",
            lambda v: v.d / (v.a + v.d),
            "Each class uses both devices, so each utilization has two terms.",
        ),
        Mistake(
            "classes balanced, not devices",
            lambda v: (v.c + v.d) / (v.a + v.b + v.c + v.d),
            "You have given the two classes equal work. The bottleneck moves when the two devices "
            "have equal work.",
        ),
        Mistake(
            "a wrong sign",
            lambda v: (v.d - v.c) / (v.a - v.b - v.d + v.c),
            "Check the signs where you collect the terms in p. A fraction must lie between 0 and "
            "1.",
        ),
    ],
    hints=[
        "If $X$ jobs are completed per unit of time, the two throughputs are $pX$ and $(1-p)X$.",
        "Write down both utilizations, and set them equal. $X$ cancels.",
    ],
)


def one_round(v, removed):
    """Both throughputs, if a job of class c finds everybody but removed(number, jobs)[c]."""
    demands, number = np.array(v.demands), np.array(v.number)
    jobs = number.sum(axis=1, keepdims=True)
    times = demands * (1 + number.sum(axis=0) - removed(number, jobs))
    return 1000 * jobs[:, 0] / times.sum(axis=1)


def per_job(v):
    """Each class's throughput, divided by its population."""
    return one_round(v, lambda number, jobs: number / jobs) / np.sum(v.number, axis=1)


sheet.number(
    "next_round",
    r"""
    Two classes share two single servers, and there is no delay station. Their demands, in
    milliseconds, and the mean numbers after some iterations of Schweitzer's method are

    $$D = <<demands>>, \qquad L = <<number>>,$$

    with a row for each class and a column for each station. Do one more iteration. Which two
    throughputs does it give, in jobs **per second**?
    """,
    vary={
        "demands": [
            [[a, b], [c, d]]
            for a, b, c, d in itertools.product((30, 40), (5, 10), (10, 20), (50, 60, 80))
        ],
        "number": [[[a, 1], [c, d]] for a in (3, 4) for c in (0.5, 1.5) for d in (2.5, 3.5)],
    },
    answer=lambda v: one_round(v, lambda number, jobs: number / jobs),
    mistakes=[
        Mistake("N for N−1 in the arrival theorem", lambda v: one_round(v, lambda number, jobs: 0)),
        Mistake(
            "every class shrunk",
            lambda v: one_round(v, lambda number, jobs: number.sum(axis=0) / jobs.sum()),
            "That is the guess for one class. A job takes away a share of its own class only.",
        ),
        Mistake(
            "other class left out",
            lambda v: one_round(v, lambda number, jobs: number / jobs + number[::-1]),
            "A job finds all of the other class, as well as most of its own.",
        ),
        Mistake(
            "the total shrunk by the class's population",
            lambda v: one_round(v, lambda number, jobs: number.sum(axis=0) / jobs),
            "In (6), what is divided by the class's population is its own L, not the total.",
        ),
        Mistake(
            "wrong time unit", lambda v: one_round(v, lambda number, jobs: number / jobs) / 1000
        ),
        Mistake(
            "cycle time for throughput",
            lambda v: 1000 / per_job(v),
            "Those are the cycle times, in milliseconds. Divide each class's population by its "
            "time.",
        ),
        Mistake(
            "whole population for the class's",
            lambda v: per_job(v) * np.sum(v.number),
            "Little's law for one class has that class's own population in the numerator.",
        ),
        Mistake(
            "population left out",
            per_job,
            "By Little's law, the throughput is the class's population divided by its cycle time.",
        ),
    ],
    hints=[
        "Every job is somewhere, so a row of $L$ adds up to that class's population.",
        "Use the lesson's (6) for what each class finds at each station, then (1), then (2).",
    ],
)


def workload(draw, populations):
    classes, stations = len(populations), draw.integer(2, 4)
    demands = np.array([draw.numbers(0.1, 2, stations) for _ in range(classes)])
    return demands, draw.numbers(1, 8, classes), populations


sheet.function(
    "throughputs",
    """
    The lesson's `mva` takes two classes. Write exact MVA for **any number** of them.

    `demands` is a NumPy array with a row for each class and a column for each single server.
    `think_times` is an array of each class's time at a delay station, which `demands` leaves out.
    `populations` is a tuple, and may hold zeros. Return each class's throughput.
    """,
    points=3,
    answer=lambda demands, think_times, populations: climb(demands, think_times, populations),
    cases={
        "one class": lambda draw: workload(draw, (draw.integer(2, 9),)),
        "two classes": lambda draw: workload(draw, (draw.integer(1, 3), draw.integer(4, 6))),
        "three classes": lambda draw: workload(draw, (2, draw.integer(1, 4), 3)),
        "a class with no jobs": lambda draw: workload(draw, (draw.integer(2, 4), 0, 2)),
        "five classes": lambda draw: workload(draw, (1, 2, 1, 1, 1)),
        "many jobs": lambda draw: workload(draw, (draw.integer(14, 18), 12)),
    },
    mistakes=[
        Mistake(
            "other class left out",
            lambda demands, think, jobs: climb(demands, think, jobs, seen=own_class_only),
            "A job is slowed by all that it finds. L in the arrival theorem counts every class.",
        ),
        Mistake(
            "think time left out",
            lambda demands, think, jobs: climb(demands, 0, jobs),
            "A class's cycle is its think time as well as its time at the servers.",
        ),
        Mistake(
            "queue at a delay station",
            lambda demands, think, jobs: climb(np.column_stack([demands, think]), 0, jobs),
            "Nobody waits to think. Add the think time to the cycle as it is, without 1 + L.",
        ),
    ],
    hints=[
        "`np.ndindex(*(np.array(populations) + 1))` gives every population as a tuple, each after "
        "all that it needs. Tuples can be the keys of a dictionary.",
        "For $n - 1_c$, make a list of `n`, take 1 from entry `c`, and turn it back into a tuple. "
        "Skip the classes that have no job in `n`.",
    ],
)

MOST_PROGRAMS = 8


@cache
def depot(clerks, web_rate, run_disk, programs, cpu, disk):
    """An order's response time, and the invoice runs per hour."""
    # To the closed classes, the processor has only the speed that the web leaves.
    speeds = [1, 1 + cpu / 2 - 0.05 * web_rate, 1 + disk / 2]
    demands = np.array([[8, 0.2, 0.05], [0, 1, run_disk]]) / speeds
    s = qn.solve(qn.MultiClassNetwork(demands, [clerks, programs], servers=[math.inf, 1, 1]))
    return float(s.interactive_response_time[0]), float(3600 * s.system_throughput[1])


def outcome(v, plan):
    return depot(v.clerks, v.web_rate, v.run_disk, *plan)


def best_plan(v):
    plans = [
        (programs, cpu, v.upgrades - cpu)
        for programs, cpu in itertools.product(range(MOST_PROGRAMS + 1), range(v.upgrades + 1))
    ]
    quick = [plan for plan in plans if outcome(v, plan)[0] <= v.limit]
    return max(quick, key=lambda plan: outcome(v, plan)[1])


sheet.design(
    "depot_plan",
    """
    At a depot, <<clerks>> clerks each think for 8 s and then enter an order, which needs 0.2 s of
    the processor and 0.05 s of the disk. In the background, some programs make invoice runs, one
    after another. A run needs 1 s of the processor and <<run_disk>> s of the disk. Both devices
    are shared. The web adds a Poisson stream of <<web_rate>> requests a second, which need 0.05 s
    of the processor each.

    You may run up to 8 programs, and buy <<upgrades>> upgrades in all. Each adds 50% of its
    original speed to one device, so that two make it twice as fast.

    Keep an order's mean response time within **<<limit>> s**, and complete at least
    **<<target>> runs an hour**. Answer with `[programs, processor upgrades, disk upgrades]`. You
    may use `qn.solve`.
    """,
    points=3,
    vary={
        "clerks": [16, 20, 24],
        "run_disk": [2, 3],
        "web_rate": [2, 4],
        "upgrades": [3, 4],
        "limit": [0.45, 0.55],
    },
    derive={"target": lambda v: 10 * math.floor(0.098 * outcome(v, best_plan(v))[1] + 1e-6)},
    answer=best_plan,
    within=(0, MOST_PROGRAMS),
    whole=True,
    requirements={
        "stay within the number of upgrades": lambda v, plan: plan[1] + plan[2] <= v.upgrades,
        "answer the orders in time": lambda v, plan: outcome(v, plan)[0] <= v.limit,
        "complete enough runs": lambda v, plan: outcome(v, plan)[1] >= v.target,
    },
    mistakes=[
        Mistake(
            "everything for the invoices",
            lambda v: [MOST_PROGRAMS, 0, v.upgrades],
            "A fast disk sends the invoice runs on to the processor, where the orders are.",
        ),
        Mistake(
            "everything for the orders",
            lambda v: [1, v.upgrades, 0],
            "The orders are now quicker than they need to be, and the runs wait for the disk.",
        ),
    ],
    hints=[
        "The web requests are a third, open class. A faster processor serves them faster too.",
        "Write a function from a plan to its `qn.MultiClassNetwork`, and try all the plans in a "
        "loop. `interactive_response_time` and `system_throughput` are both by class.",
    ],
)
