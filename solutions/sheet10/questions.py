"""Sheet 10, variability and priorities. This file holds the key: try the sheet first."""

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet10", term="")


def gap_moment(v, power):
    return (v.bunched * v.short**power + v.long**power) / (v.bunched + 1)


def wait_with_scv(v, wrong):
    """`wrong` gives what is used for the SCV, from the gaps' variance and mean."""
    mean = gap_moment(v, 1)
    return mean * (1 + wrong(gap_moment(v, 2) - mean**2, mean)) / 2


sheet.number(
    "bus_wait",
    """
    The buses at your stop have bunched. The gaps between them repeat all day: <<bunched>> gaps of
    <<short>> minutes each, and then one of <<long>> minutes. You reach the stop at a random moment.

    How many **minutes** do you wait for a bus, on average?
    """,
    vary={"bunched": [2, 3, 4, 5], "short": [2, 3, 4, 5], "long": [18, 20, 24, 25, 30, 36, 40]},
    where=lambda v: all(
        abs(gap_moment(v, 2) / (k * gap_moment(v, 1) ** 2) - 1) > 0.02 for k in (1, 2)
    ),
    answer=lambda v: gap_moment(v, 2) / (2 * gap_moment(v, 1)),
    mistakes=[
        Mistake(
            "half of the mean gap",
            lambda v: gap_moment(v, 1) / 2,
            "That counts every gap alike. You are far more likely to arrive in the long one.",
        ),
        Mistake(
            "the whole gap for what is left of it",
            lambda v: gap_moment(v, 2) / gap_moment(v, 1),
            "That is the mean length of the gap in which you arrive. Part of it is already over.",
        ),
        Mistake(
            "gaps taken for exponential",
            lambda v: gap_moment(v, 1),
            "That is the mean gap. It equals the mean wait only if the gaps are memoryless.",
        ),
        Mistake(
            "variance for second moment",
            lambda v: wait_with_scv(v, lambda variance, mean: variance / mean**2 - 1),
            "The wait needs the mean of the squared gaps. The variance is smaller, by the square "
            "of the mean.",
        ),
        Mistake(
            "variance over mean for the SCV",
            lambda v: wait_with_scv(v, lambda variance, mean: variance / mean),
            "The SCV is the variance divided by the square of the mean, and has no unit.",
        ),
        Mistake(
            "coefficient of variation not squared",
            lambda v: wait_with_scv(v, lambda variance, mean: variance**0.5 / mean),
            "To get C², divide the standard deviation by the mean, and then square the result.",
        ),
        Mistake(
            "both kinds of gap equally likely",
            lambda v: (v.short + v.long) / 4,
            "The two kinds of gap are not equally likely. The probability of arriving in each kind "
            "is the fraction of the time that it covers.",
            may_pass=True,
        ),
    ],
    hints=[
        "How many minutes does one cycle of gaps last? What fraction of them lies in the long gap?",
        "Whichever gap you arrive in, on average half of it is left.",
    ],
)


def kingman(gaps_scv, service_scv, load, time):
    return (gaps_scv + service_scv) / 2 * load / (1 - load) * time


def clinic(v, power=2):
    return kingman(
        (v.gap_sd / v.gap) ** power, (v.scan_sd / v.scan) ** power, v.scan / v.gap, v.scan
    )


sheet.number(
    "scanner_wait",
    """
    Patients reach a clinic's one scanner every <<gap>> minutes on average, with a standard
    deviation of <<gap_sd>> minutes. A scan takes <<scan>> minutes on average, with a standard
    deviation of <<scan_sd>> minutes.

    By Kingman's formula, how many **minutes** does a patient wait before the scan starts?
    """,
    vary={
        "gap": [20, 24, 25, 30],
        "gap_sd": [5, 6, 8, 10],
        "scan": [16, 18, 21, 22, 27],
        "scan_sd": [4, 7, 9, 12],
    },
    where=lambda v: 0.74 < v.scan / v.gap < 0.93,
    answer=clinic,
    mistakes=[
        Mistake("response time for waiting time", lambda v: clinic(v) + v.scan),
        Mistake(
            "coefficient of variation not squared",
            lambda v: clinic(v, power=1),
            "C² is the square of the standard deviation over the mean.",
        ),
        Mistake(
            "arrivals taken for Poisson",
            lambda v: kingman(1, (v.scan_sd / v.scan) ** 2, v.scan / v.gap, v.scan),
            "That is Pollaczek–Khinchine, for Poisson arrivals. These interarrival times are "
            "less variable.",
        ),
        Mistake(
            "variance for C²",
            lambda v: kingman(v.gap_sd**2, v.scan_sd**2, v.scan / v.gap, v.scan),
            "C² has no unit: divide each variance by the square of its own mean.",
        ),
        Mistake(
            "mean gap for the time factor",
            lambda v: clinic(v) * v.gap / v.scan,
            "The last factor is the mean service time: you wait for scans, not for arrivals.",
        ),
        Mistake(
            "factor 1/2 left out",
            lambda v: 2 * clinic(v),
            "The first factor is the mean of the two C², so divide their sum by 2.",
        ),
    ],
    hints=[
        "Each $C^2$ is (standard deviation / mean)$^2$, and the load is the mean scan over the "
        "mean gap.",
        r"Multiply three factors: $(C_a^2 + C_s^2)/2$, then $\rho/(1-\rho)$, then $S$.",
    ],
)


def paint_wait(v, gaps_scv):
    return kingman(gaps_scv, v.paint_scv, v.parts * v.paint / 60, v.paint)


def welded_scv(v, power=2):
    weight = (v.parts * v.weld / 60) ** power
    return weight * v.weld_scv + 1 - weight


sheet.number(
    "second_wait",
    """
    A Poisson stream of <<parts>> parts an hour goes to one welder, and then to one painter.
    Welding takes <<weld>> minutes on average, with $C^2 = <<weld_scv>>$. Painting takes <<paint>>
    minutes on average, with $C^2 = <<paint_scv>>$.

    By the lesson's two approximations, how many **minutes** does a part wait for the painter?
    """,
    points=2,
    vary={
        "parts": [4, 5, 6],
        "weld": [7, 8, 9, 10, 12],
        "weld_scv": [3, 4, 5, 6],
        "paint": [7.5, 8.5, 9.5, 11, 13],
        "paint_scv": [0.2, 0.25, 0.4, 0.5],
    },
    where=lambda v: 39 < v.parts * v.weld < 55 and 39 < v.parts * v.paint < 56,
    answer=lambda v: paint_wait(v, welded_scv(v)),
    mistakes=[
        Mistake(
            "Burke's theorem without exponential service",
            lambda v: paint_wait(v, 1),
            "Parts leave the welder as a Poisson stream only if welding times are exponential.",
        ),
        Mistake(
            "welder taken for always busy",
            lambda v: paint_wait(v, v.weld_scv),
            "The gaps between welded parts are welding times only while the welder has work.",
        ),
        Mistake(
            "load not squared",
            lambda v: paint_wait(v, welded_scv(v, power=1)),
            "The two C² are weighed by ρ² and 1 − ρ².",
        ),
        Mistake("response time for waiting time", lambda v: paint_wait(v, welded_scv(v)) + v.paint),
        Mistake(
            "painter's load for the welder's",
            lambda v: paint_wait(v, 1 + (v.parts * v.paint / 60) ** 2 * (v.weld_scv - 1)),
            "The C² of the welder's departures depends on the welder's load.",
        ),
        Mistake(
            "welder's load for the painter's",
            lambda v: kingman(welded_scv(v), v.paint_scv, v.parts * v.weld / 60, v.paint),
            "The wait for the painter depends on the painter's load.",
        ),
        Mistake(
            "weights swapped",
            lambda v: paint_wait(v, 1 + v.weld_scv - welded_scv(v)),
            "The busier the welder, the more its own C² counts. So that C² has the weight ρ².",
        ),
        Mistake(
            "factor 1/2 left out",
            lambda v: 2 * paint_wait(v, welded_scv(v)),
            "Kingman's first factor is the mean of the two C², so divide their sum by 2.",
        ),
    ],
    hints=[
        "The painter's arrivals are the welder's departures. Find their $C^2$ first, with the "
        "welder's load.",
        "Then use Kingman's formula, with the painter's load.",
    ],
)


def repair_loads(v):
    return np.array([v.urgent * v.urgent_time, v.routine * v.routine_time]) / 60


def repair_waits(v, **changes):
    rates = [v.urgent / 60, v.routine / 60], [1 / v.urgent_time, 1 / v.routine_time]
    return qn.solve(qn.PriorityQueue(*rates, **changes)).mean_waiting_time


def residuals(v):
    """What each kind adds to W₀."""
    return repair_loads(v) * [v.urgent_time, v.routine_time]


sheet.number(
    "priority_waits",
    """
    A technician gets Poisson streams of <<urgent>> urgent and <<routine>> routine calls an hour.
    Their times are **exponential**, with means of <<urgent_time>> and <<routine_time>> minutes.
    Urgent calls go first, but no call is interrupted.

    Find the mean waiting time of an urgent call and of a routine one, in that order, in
    **minutes**.
    """,
    points=2,
    vary={
        "urgent": [2, 3, 4],
        "urgent_time": [4, 5, 6, 8],
        "routine": [1, 1.5, 2.5],
        "routine_time": [10, 12, 15, 20],
    },
    where=lambda v: 0.59 < repair_loads(v).sum() < 0.91,
    answer=repair_waits,
    mistakes=[
        Mistake(
            "response time for waiting time",
            lambda v: repair_waits(v) + np.array([v.urgent_time, v.routine_time]),
        ),
        Mistake(
            "service taken for constant",
            lambda v: repair_waits(v, service=qn.Deterministic()),
            "An exponential time has C² = 1, so its second moment is twice its squared mean.",
        ),
        Mistake(
            "calls interrupted",
            lambda v: repair_waits(v, preemptive=True),
            "Here an urgent call waits for the end of the call in progress, of either kind.",
        ),
        Mistake(
            "later arrivals left out",
            lambda v: repair_waits(v) * [1, 1 - repair_loads(v)[0]],
            "A routine call also waits for the urgent ones that arrive while it is waiting.",
        ),
        Mistake(
            "own load for the running total",
            lambda v: repair_waits(v)[0] / np.array([1, 1 - repair_loads(v)[1]]),
            "In Cobham's formula σ₂ is ρ₁ + ρ₂: a routine call waits for both kinds.",
        ),
        Mistake(
            "priority left out",
            lambda v: [residuals(v).sum() / (1 - repair_loads(v).sum())] * 2,
            "That is the wait under FCFS. An urgent call does not wait for the routine calls in "
            "the queue.",
        ),
        Mistake(
            "a W₀ for each class",
            lambda v: repair_waits(v) * residuals(v) / residuals(v).sum(),
            "The call in progress may be of either kind, so W₀ is one sum over both.",
        ),
        Mistake(
            "a technician for each class",
            lambda v: residuals(v) / (1 - repair_loads(v)),
            "There is only one technician, so each kind of call delays the other.",
        ),
        Mistake(
            "factor 1/2 left out",
            lambda v: 2 * repair_waits(v),
            "Each kind of call adds λE[B²]/2 to W₀. You have not divided by 2.",
        ),
    ],
    hints=[
        r"Start with $W_0$, to which each kind adds $\lambda\,\mathrm{E}[B^2]/2$. Use rates per "
        "minute.",
        r"Divide $W_0$ by $1 - \rho_1$ for the urgent calls. For the routine ones, divide by "
        r"$1 - \rho$ as well.",
    ],
)


sheet.formula(
    "who_pays",
    r"""
    Two classes bring the loads $\rho_1$ and $\rho_2$ to one server, as Poisson streams. Under
    first come, first served (FCFS), each waits $W$ on average. An unknown new rule interrupts
    nobody, never idles while a job waits, and looks at nothing but a job's class and time of
    arrival. It cuts the mean wait of class 1 by $d$.

    What is the mean wait of class 2 now?
    """,
    points=2,
    symbols={"rho1": (0.1, 0.45), "rho2": (0.1, 0.45), "W": (5, 20), "d": (0.1, 0.5)},
    answer=lambda v: v.W + v.rho1 * v.d / v.rho2,
    mistakes=[
        Mistake(
            "minutes taken to be conserved",
            lambda v: v.W + v.d,
            "A minute gained is a minute lost only if the loads are equal. Multiply each wait by "
            "its load.",
        ),
        Mistake(
            "loads swapped",
            lambda v: v.W + v.rho2 * v.d / v.rho1,
            "If class 1 brings hardly any work, giving it priority should cost class 2 little.",
        ),
        Mistake(
            "the rise for the new wait",
            lambda v: v.rho1 * v.d / v.rho2,
            "That is what class 2 loses. Add what it waited before.",
        ),
        Mistake(
            "total load for the load of class 2",
            lambda v: v.W + v.rho1 * v.d / (v.rho1 + v.rho2),
            "Only class 2 waits longer. Divide by its own load, not by the total load.",
        ),
        Mistake(
            "d taken for a fraction",
            lambda v: v.W + v.rho1 * v.d * v.W / v.rho2,
            "d is a time, not a fraction. Class 1 now waits W − d.",
        ),
        Mistake(
            "d taken for the new wait",
            lambda v: ((v.rho1 + v.rho2) * v.W - v.rho1 * v.d) / v.rho2,
            "The wait of class 1 falls by d, not to d. Its new wait is W − d.",
        ),
        Mistake(
            "total load left out",
            lambda v: (v.W - v.rho1 * (v.W - v.d)) / v.rho2,
            "The loads do not add up to 1. The sum that stays the same is (ρ₁ + ρ₂)W.",
        ),
    ],
    hints=[
        "You need not know the rule. What is the same under all such rules?",
        r"$\rho_1 W_1 + \rho_2 W_2$ keeps the value that it had with $W_1 = W_2 = W$.",
    ],
)


def wait_in_order(v):
    return kingman(1, v.scv, v.busy / 100, v.mean)


sheet.number(
    "break_even",
    """
    A file server gets a Poisson stream of downloads, and is busy <<busy>>% of the time. With the
    server to itself, a download takes <<mean>> seconds on average, with $C^2 = <<scv>>$. The
    server changes from first come, first served (FCFS) to processor sharing (PS). Short
    downloads gain, and long ones lose.

    For a download of what length, in **seconds**, does the mean response time stay the same?
    """,
    points=2,
    vary={"busy": [60, 70, 75, 80, 90], "mean": [4, 5, 6, 8, 12, 15], "scv": [2, 3, 4, 5, 6, 8]},
    answer=lambda v: wait_in_order(v) * (100 - v.busy) / v.busy,
    mistakes=[
        Mistake(
            "own service left out",
            lambda v: wait_in_order(v) * (1 - v.busy / 100),
            "Under FCFS, the response time of a download of length x is the wait plus x.",
        ),
        Mistake(
            "mean service for the download's own",
            lambda v: (wait_in_order(v) + v.mean) * (1 - v.busy / 100),
            "Under FCFS, this download waits like any other, but is then served for its own "
            "length.",
        ),
        Mistake(
            "service taken for exponential",
            lambda v: v.mean,
            "A download of mean length takes equally long only if C² = 1. Here the FCFS wait is "
            "longer.",
        ),
        Mistake(
            "factor 1/2 left out",
            lambda v: v.mean * (1 + v.scv),
            "The FCFS wait has the factor (1 + C²)/2.",
        ),
        Mistake(
            "waiting time for download length",
            wait_in_order,
            "That is the FCFS wait, W. Now find the length x for which W + x equals the time "
            "under PS.",
        ),
    ],
    hints=[
        "Write the mean response time of a download of length $x$ under each rule.",
        r"Under FCFS it is $W + x$, with the same $W$ for all. Under PS it is $x/(1-\rho)$.",
    ],
)


def waits_by_class(rates, means, scvs):
    loads = rates * means
    residual = (loads * means * (1 + scvs)).sum() / 2
    up_to = loads.cumsum()
    return residual / ((1 - up_to + loads) * (1 - up_to))


def with_own_residual(rates, means, scvs):
    parts = rates * means**2 * (1 + scvs)
    return waits_by_class(rates, means, scvs) * parts / parts.sum()


def classes(draw, count, varied=True):
    means = draw.numbers(0.5, 4, count)
    scvs = draw.numbers(0, 3, count) if varied else np.zeros(count)
    return np.array(draw.shares(count, total=0.85)) / means, means, scvs


sheet.function(
    "class_waits",
    """
    Write Cobham's formula for any number of classes. The three NumPy arrays hold each class's
    arrival rate, mean service time and $C^2$. The first class goes first, and no job is
    interrupted. Return the mean waiting time of each class.
    """,
    points=3,
    answer=waits_by_class,
    cases={
        "one class": lambda draw: classes(draw, 1),
        "two classes with constant times": lambda draw: classes(draw, 2, varied=False),
        "three to five classes": lambda draw: classes(draw, draw.integer(3, 5)),
    },
    mistakes=[
        Mistake(
            "later arrivals left out",
            lambda rates, means, scvs: (
                waits_by_class(rates, means, scvs) * (1 - (rates * means).cumsum() + rates * means)
            ),
            "A job also waits for those of earlier classes that arrive while it is waiting.",
        ),
        Mistake(
            "service taken for constant",
            lambda rates, means, scvs: waits_by_class(rates, means, 0 * scvs),
            "The second moment of a service time is S²(1 + C²).",
        ),
        Mistake(
            "a W₀ for each class",
            with_own_residual,
            "The job in progress may be of any class, so W₀ is one sum over all of them.",
        ),
        Mistake(
            "response time for waiting time",
            lambda rates, means, scvs: waits_by_class(rates, means, scvs) + means,
        ),
    ],
    hints=[
        "$W_0$ is one number, and every class adds to it, even the last.",
        "Go through the classes in order, and keep the total load of those before. For the first "
        "class that is 0, whereas `sigma[k - 1]` would give Python's *last* entry.",
    ],
)


def lab_waits(v, order):
    """By kind of sample, when the kinds are served in this order."""
    places = np.array(order, int) - 1
    rates, means = np.array(v.rates)[places] / 60, np.array(v.minutes, float)[places]
    return waits_by_class(rates, means, np.zeros(len(places)))[np.argsort(places)]


def lab_mean(v, order):
    return np.average(lab_waits(v, order), weights=v.rates)


def fair_order(v):
    """Shortest first, but with the longest kind moved up one place."""
    first, second, third, longest = (np.argsort(v.minutes) + 1).tolist()
    return [first, second, longest, third]


def rounded_up(minutes):
    """With a margin, so that round-off cannot tip a whole number."""
    return int(minutes * 1.013) + 1


def lab_minutes(v):
    return [v.sizes[(kind + v.turn) % 4] for kind in (2, 0, 3, 1)]


sheet.design(
    "lab_order",
    """
    A laboratory's one analyser takes four kinds of sample, each a Poisson stream. No analysis is
    interrupted. For kinds 1 to 4 in turn:

    - samples an hour: <<rates>>;
    - minutes that each takes, exactly: <<minutes>>.

    Kind <<slowest>> is promised a mean wait of at most <<promise>> minutes. The mean wait over all
    samples must be at most <<target>> minutes. Give an order of priority that keeps both promises,
    as a list of the four numbers: `[4, 3, 2, 1]` serves kind 4 first.
    """,
    points=2,
    vary={
        "sizes": [[1, 3, 6, 12], [1, 4, 6, 12], [1, 3, 8, 10], [1.5, 3, 5, 14]],
        "flows": [[10, 3, 2, 1], [8, 4, 2, 1.5], [12, 4, 1.5, 1], [15, 3, 2, 1]],
        "turn": range(4),
    },
    derive={
        "minutes": lab_minutes,
        "rates": lambda v: [v.flows[v.sizes.index(size)] for size in v.minutes],
        "slowest": lambda v: fair_order(v)[2],
        "promise": lambda v: rounded_up(lab_waits(v, fair_order(v))[v.slowest - 1]),
        "target": lambda v: rounded_up(lab_mean(v, fair_order(v))),
    },
    answer=fair_order,
    within=(1, 4),
    whole=True,
    requirements={
        "name each kind once": lambda v, order: sorted(order) == [1, 2, 3, 4],
        "keep the promise to the slowest kind": lambda v, order: (
            lab_waits(v, order)[v.slowest - 1] <= v.promise
        ),
        "meet the target over all samples": lambda v, order: lab_mean(v, order) <= v.target,
    },
    hints=[
        "Shortest job first gives the least mean over all samples. Which promise does it break?",
        "Move the slowest kind up, but no further than you must. Cobham's formula can check an "
        "order; average its waits, weighted by the arrival rates.",
    ],
)
