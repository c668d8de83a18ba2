"""Sheet 1, the M/M/1 queue. This file holds the key: try the sheet before you read on."""

import math

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet01", term="")


def none_and_several(expected):
    """P(0) and P(2 or more) for a Poisson count with this mean."""
    return np.array([math.exp(-expected), 1 - (1 + expected) * math.exp(-expected)])


def calls_in_break(v):
    return v.calls * v.minutes / 60


def chance_of(v, count):
    return math.exp(-calls_in_break(v)) * calls_in_break(v) ** count / math.factorial(count)


sheet.number(
    "coffee_break",
    """
    Calls reach a night porter as a Poisson process, at <<calls>> per hour. The phone has been
    silent for the last <<silent>> minutes, and the porter leaves for a break of <<minutes>>
    minutes.

    Find two probabilities: that **no call** comes during the break, and that **two or more** do.
    """,
    vary={
        "calls": [2, 3, 4, 5, 6, 7, 9],
        "silent": [20, 25, 30, 40],
        "minutes": [5, 8, 10, 12, 15],
    },
    answer=lambda v: none_and_several(calls_in_break(v)),
    mistakes=[
        Mistake(
            "a call taken to be overdue",
            lambda v: none_and_several(v.calls * (v.silent + v.minutes) / 60),
            "You have counted the silence as part of the break. It is over, and a Poisson process "
            "does not remember it.",
        ),
        Mistake(
            "exactly two for two or more",
            lambda v: math.exp(-calls_in_break(v)) * np.array([1, calls_in_break(v) ** 2 / 2]),
            "The first is right. The second leaves out three calls, four calls, and so on.",
        ),
        Mistake(
            "one or more for two or more",
            lambda v: [math.exp(-calls_in_break(v)), 1 - math.exp(-calls_in_break(v))],
            "The first is right. The second also counts the breaks with exactly one call.",
        ),
        Mistake("wrong time unit", lambda v: none_and_several(v.calls * v.minutes)),
        Mistake("percent for fraction", lambda v: 100 * none_and_several(calls_in_break(v))),
        Mistake(
            "more than two for two or more",
            lambda v: none_and_several(calls_in_break(v)) - [0, chance_of(v, 2)],
            "The first is right. The second must include the breaks with exactly two calls.",
        ),
        Mistake(
            "hourly rate taken for the mean number of calls",
            lambda v: none_and_several(v.calls),
            "You have used the calls of a whole hour. Multiply the rate by the length of the "
            "break.",
        ),
        Mistake(
            "probability of one or more calls squared",
            lambda v: [chance_of(v, 0), (1 - chance_of(v, 0)) ** 2],
            "The first is right. Squaring gives the probability of a call in each of two breaks. "
            "Use the Poisson probabilities for one break.",
        ),
        Mistake(
            "wrong time unit",
            lambda v: none_and_several(v.calls * v.minutes / 100),
            "An hour has 60 minutes, so 15 minutes are 0.25 hours, not 0.15.",
        ),
    ],
    hints=[
        r"How many calls does a break bring on average? That is $\lambda t$, with $t$ in hours.",
        'The Poisson formula in section 1 of the lesson gives $P(0)$ and $P(1)$. "Two or more" '
        "is the complement of those two. In Python, $e^x$ is `np.exp(x)`.",
    ],
)


def measures(arrival_rate, service_time):
    """U, L and R, with the rate and the time in one unit."""
    load = arrival_rate * service_time
    return np.array([load, load / (1 - load), service_time / (1 - load)])


def at_printer(v):
    return measures(v.jobs / 60, v.minutes)


sheet.number(
    "printer",
    """
    A 3D printer gets <<jobs>> jobs per hour, as a Poisson process. It prints one at a time, and a
    print takes an exponential time with a mean of <<minutes>> minutes.

    Find its utilization $U$, the mean number $L$ of jobs waiting or printing, and the mean time
    $R$, in **minutes**, from sending a job to having it in your hand.
    """,
    vary={"jobs": [1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5], "minutes": [9, 10, 12, 15, 18, 20, 24, 30]},
    where=lambda v: 24 <= v.jobs * v.minutes <= 55 and v.jobs * v.minutes != 48,
    answer=at_printer,
    mistakes=[
        Mistake("rate taken for mean time", lambda v: measures(v.jobs, 1 / v.minutes) * [1, 1, 60]),
        Mistake("waiting time for response time", lambda v: at_printer(v) - [0, 0, v.minutes]),
        Mistake("wrong time unit", lambda v: measures(v.jobs, v.minutes / 60)),
        Mistake("percent for fraction", lambda v: at_printer(v) * [100, 1, 1]),
        Mistake(
            "job in service left out",
            lambda v: at_printer(v) - [0, at_printer(v)[0], 0],
            "Your second number is Lq, the jobs that wait. L also counts the one being printed.",
        ),
        Mistake(
            "service counted twice",
            lambda v: at_printer(v) + np.array([0, 0, v.minutes]),
            "The response time already includes the printing. Do not add it again.",
        ),
        Mistake(
            "multiplied by the rate in Little's law",
            lambda v: [*at_printer(v)[:2], at_printer(v)[1] * v.jobs],
            "Little's law is L = λR, so the time is the number divided by the rate.",
        ),
        Mistake(
            "numerator left out",
            lambda v: at_printer(v) / [1, at_printer(v)[0], at_printer(v)[0]],
            "L is ρ/(1 − ρ), not 1/(1 − ρ). With no arrivals, it must be 0.",
        ),
    ],
    hints=[
        r"How many jobs could the printer finish in an hour if it were never idle? That is $\mu$.",
        r"$U$ and $L$ depend only on $\rho = \lambda/\mu$. Little's law turns $L$ into $R$, in "
        "hours if your rates are per hour.",
    ],
)


def clinic_figures(v, minutes_per_hour=60):
    stay = minutes_per_hour * v.present / v.patients
    return np.array([stay - v.minutes, v.patients * v.minutes / minutes_per_hour])


sheet.number(
    "clinic",
    """
    A clinic with several doctors sees <<patients>> patients per hour, urgent cases first. A
    consultation lasts <<minutes>> minutes on average, and is far from exponential. Head counts
    over many weeks show a mean of <<present>> patients in the clinic, waiting or with a doctor.

    Find the mean **wait** for a doctor, in **minutes**, and the mean number of **busy doctors**.
    """,
    points=2,
    vary={
        "patients": [10, 12, 15, 18, 20, 24],
        "minutes": [8, 10, 12, 15],
        "present": [7, 8, 9, 11, 13, 14],
    },
    answer=clinic_figures,
    mistakes=[
        Mistake(
            "response time for waiting time",
            lambda v: clinic_figures(v) + np.array([v.minutes, 0]),
        ),
        Mistake("wrong time unit", lambda v: clinic_figures(v) / [60, 1]),
        Mistake(
            "hours mixed with minutes",
            lambda v: clinic_figures(v, minutes_per_hour=1),
            "The rate is per hour and the consultation is in minutes. Convert one of them first.",
        ),
        Mistake(
            "Little's law upside down",
            lambda v: [60 * v.patients / v.present - v.minutes, clinic_figures(v)[1]],
            "Check the units: patients divided by patients per hour gives hours.",
        ),
        Mistake(
            "only one doctor assumed",
            lambda v: [v.present * v.minutes, clinic_figures(v)[1]],
            "Several doctors work at once, so a patient does not wait for every consultation in "
            "turn. Use Little's law.",
        ),
        Mistake(
            "service counted twice",
            lambda v: clinic_figures(v) + np.array([2 * v.minutes, 0]),
            "Little's law for the whole clinic gives a time that includes the consultation. "
            "Subtract it to get the wait.",
        ),
        Mistake(
            "number for time",
            lambda v: [v.present - clinic_figures(v)[1], clinic_figures(v)[1]],
            "Your first value is the mean number of patients who wait. Little's law turns it into "
            "a time.",
        ),
        Mistake(
            "mean rounded to a whole number",
            lambda v: [clinic_figures(v)[0], math.ceil(clinic_figures(v)[1])],
            "The wait is right. A mean number of busy doctors need not be a whole number.",
            may_pass=True,
        ),
        Mistake(
            "rate taken for mean time", lambda v: [clinic_figures(v)[0], v.patients / v.minutes]
        ),
    ],
    hints=[
        "This is not an M/M/1 queue, so those formulas do not apply. One law of the lesson needs "
        "no assumptions.",
        "Draw one boundary around the whole clinic, and another around the consulting rooms. For "
        "each, which two of number, rate and time do you know?",
    ],
)

sheet.choice(
    "clockwork",
    """
    Parts reach a machine *exactly* every 10 minutes, and each takes *exactly* 7 minutes. The load
    is 0.7. Which statement is true?
    """,
    options={
        "a": r"On average $\rho/(1-\rho) \approx 2.33$ parts are present.",
        "b": "On average 0.7 parts are present.",
        "c": "70% of the parts find the machine busy.",
        "d": "Little's law does not apply, because nothing here is random.",
    },
    answer="b",
    mistakes=[
        Mistake(
            "M/M/1 formula without its assumptions",
            "a",
            "That formula needs exponential interarrival and service times. Sketch the first "
            "half hour: are two parts ever present together?",
        ),
        Mistake(
            "arrivals taken for Poisson",
            "c",
            "The machine is busy 70% of the time, but only Poisson arrivals are sure to see time "
            "averages. What does the part that comes at minute 10 find?",
        ),
        Mistake(
            "Little's law taken to need chance",
            "d",
            "Its proof counts one area in two ways, and uses no probability.",
        ),
    ],
    hints=["Sketch the number of parts present against time, for the first 30 minutes."],
)


def messages_per_second(v):
    return v.orders / 60 + 1 / v.gap


sheet.model(
    "order_server",
    """
    A shop's server handles messages one at a time, in order of arrival, and turns none away.
    Orders come from the website at <<orders>> per minute. Stock updates come from the warehouse,
    one every <<gap>> seconds on average. The two streams are Poisson and independent. A message
    of either kind takes an exponential time with a mean of <<milliseconds>> ms.

    Build the queue, with its rates **per second**.
    """,
    points=2,
    vary={
        "orders": [30, 45, 60, 90, 120, 150, 180],
        "gap": [2, 2.5, 4, 5],
        "milliseconds": [125, 200, 250, 400, 500],
    },
    where=lambda v: 300 < messages_per_second(v) * v.milliseconds < 950,
    answer=lambda v: qn.MM1(messages_per_second(v), 1000 / v.milliseconds),
    mistakes=[
        Mistake(
            "rate taken for mean time",
            lambda v: qn.MM1(messages_per_second(v), v.milliseconds / 1000),
        ),
        Mistake(
            "gap taken for rate",
            lambda v: qn.MM1(v.orders / 60 + v.gap, 1000 / v.milliseconds),
            "The warehouse's figure is a time between messages. How many is that per second?",
        ),
        Mistake(
            "one stream left out",
            lambda v: qn.MM1(v.orders / 60, 1000 / v.milliseconds),
            "The stock updates queue for the same server as the orders.",
        ),
        Mistake(
            "wrong time unit",
            lambda v: qn.MM1(60 * messages_per_second(v), 60_000 / v.milliseconds),
        ),
        Mistake(
            "milliseconds taken for seconds",
            lambda v: qn.MM1(messages_per_second(v), 1 / v.milliseconds),
            "Your service rate is per millisecond, and your arrival rate is per second.",
        ),
        Mistake(
            "times between messages added",
            lambda v: qn.MM1(1 / (60 / v.orders + v.gap), 1000 / v.milliseconds),
            "When two streams merge, add their rates, not their mean times between messages.",
        ),
    ],
    hints=[
        "Turn each of the three figures into a rate per second. Two of them are mean times.",
        "Independent Poisson streams merge into one, and their rates add. "
        "The model is `qn.MM1(arrival_rate, service_rate)`.",
    ],
)


def departures_of(arrivals, services):
    departures = [0.0]
    for arrival, service in zip(arrivals, services, strict=True):
        departures.append(max(arrival, departures[-1]) + service)
    return np.array(departures[1:])


def read_log(arrivals, services, departures):
    times = departures - arrivals
    return np.array([services.sum() / departures[-1], times.sum() / departures[-1], times.mean()])


def replayed(arrivals, services):
    return read_log(arrivals, services, departures_of(arrivals, services))


def with_formula_for_number(arrivals, services):
    busy, _, response = replayed(arrivals, services)
    return [busy, busy / (1 - busy), response]


def log(draw, jobs, gaps):
    return np.cumsum(draw.numbers(*gaps, jobs)).round(3), draw.numbers(1, 3, jobs)


sheet.function(
    "replay",
    """
    A log lists when each job arrived and how much service it needed. One server, idle at time 0,
    serves the jobs first come, first served (FCFS). `arrivals` and `services` are NumPy arrays
    with one entry per job, and the arrival times never decrease. There is at least one job.

    Return `[U, L, R]` as measured from time 0 to the **last departure**: the fraction of that
    time for which the server was busy, the mean number of jobs present, and the mean response
    time. For arrivals at 1 and 2 with services of 3 and 1, that is `[0.8, 1.2, 3]`.
    """,
    points=3,
    answer=replayed,
    cases={
        "one job": lambda draw: log(draw, 1, (1, 5)),
        "nobody waits": lambda draw: log(draw, 4, (4, 6)),
        "all arrive together": lambda draw: (np.full(4, draw.number(1, 5)), draw.numbers(1, 3, 4)),
        "a growing backlog": lambda draw: log(draw, 5, (0.1, 0.9)),
        "busy and idle spells": lambda draw: log(draw, 30, (0, 5)),
    },
    mistakes=[
        Mistake(
            "waiting time for response time",
            lambda arrivals, services: replayed(arrivals, services) - [0, 0, services.mean()],
        ),
        Mistake(
            "queueing left out",
            lambda arrivals, services: read_log(arrivals, services, arrivals + services),
            "Your jobs start the moment they arrive, even if the server is still busy.",
        ),
        Mistake(
            "idle time left out",
            lambda arrivals, services: read_log(
                arrivals, services, arrivals[0] + services.cumsum()
            ),
            "Your server starts each job as soon as the last one leaves, even if it has not "
            "arrived yet.",
        ),
        Mistake(
            "M/M/1 formula without its assumptions",
            with_formula_for_number,
            "U/(1 − U) is the long-run mean of an M/M/1 queue. Measure L from this log instead.",
        ),
    ],
    hints=[
        "The loop in section 2 of the lesson finds each job's departure, and from it its "
        "response time.",
        "$L$ is the area under the number present, divided by the length of the run. You need "
        "not build that curve: section 5 found another way to the same area.",
    ],
)


def needed_rates(v, means_per_limit=None):
    """The least service rates per hour that keep the promise."""
    means_per_limit = means_per_limit or math.log(100 / (100 - v.percent))
    spare = 60 * means_per_limit / np.array([v.urgent_limit, v.routine_limit])
    return np.array([v.urgent, v.routine]) + spare


def percent_on_time(arrival_rate, service_rate, minutes):
    return 100 * (1 - math.exp(-max(service_rate - arrival_rate, 0) * minutes / 60))


sheet.design(
    "speeds",
    """
    A laboratory will run two analysers, each an M/M/1 queue of its own. One gets <<urgent>> urgent
    samples per hour, and the other <<routine>> routine samples per hour. The laboratory promises
    that <<percent>>% of urgent samples are finished within <<urgent_limit>> minutes of arriving,
    and the same share of routine samples within <<routine_limit>> minutes.

    Analysers are priced by speed, and the budget buys service rates that add up to at most
    **<<budget>> samples per hour**. Keep both promises. Answer with the two service rates per
    hour, `[urgent, routine]`.
    """,
    points=3,
    vary={
        "urgent": [3, 4, 5, 6, 7],
        "routine": [20, 25, 30, 35, 40],
        "percent": [90, 98, 99],
        "urgent_limit": [10, 12, 15, 20],
        "routine_limit": [45, 60, 90],
    },
    derive={"budget": lambda v: math.ceil(needed_rates(v).sum() + 0.5)},
    # An even split must not happen to work.
    where=lambda v: v.budget / 2 < needed_rates(v).max(),
    answer=lambda v: needed_rates(v) + 0.25,
    within=(0, 200),
    requirements={
        "stay within the budget": lambda v, rates: sum(rates) <= v.budget * (1 + 1e-9),
        "keep the promise for urgent samples": lambda v, rates: (
            percent_on_time(v.urgent, rates[0], v.urgent_limit) >= v.percent - 1e-6
        ),
        "keep the promise for routine samples": lambda v, rates: (
            percent_on_time(v.routine, rates[1], v.routine_limit) >= v.percent - 1e-6
        ),
    },
    mistakes=[
        Mistake(
            "mean for percentile",
            lambda v: needed_rates(v, means_per_limit=1),
            "These rates make the mean response time equal to the limit. Then 37% of samples "
            "take longer.",
        ),
        Mistake(
            "equal loads",
            lambda v: v.budget * np.array([v.urgent, v.routine]) / (v.urgent + v.routine),
            "You gave both analysers the same load, but response times depend on the spare rate.",
        ),
        Mistake(
            "equal speeds",
            lambda v: [v.budget / 2, v.budget / 2],
            "The two analysers have different traffic and different promises. Size each by itself.",
        ),
    ],
    hints=[
        "The requirement is about the slowest samples, not the mean. Section 7 of the lesson "
        "gives the fraction of jobs whose response time is longer than $t$.",
        r"Set $e^{-(\mu-\lambda)t}$ equal to the share that may be late, and solve for $\mu$, with "
        "$t$ in hours. Round up, not down. In Python, $\\ln x$ is `np.log(x)`.",
    ],
)


def idle_and_number(first, later):
    """π(0) and L for the weights 1, first, first·later, first·later², ..."""
    idle = 1 / (1 + first / (1 - later))
    return [idle, idle * first / (1 - later) ** 2]


sheet.formula(
    "food_van",
    r"""
    Customers reach a food van as a Poisson process of rate $\lambda$. One cook serves them, in
    exponential times of rate $\mu$. A customer who finds the cook idle always stays. One who
    finds the cook busy stays with probability $p$, whatever the length of the queue, and
    otherwise leaves.

    Write $\rho = \lambda/\mu$, and suppose that $p\rho < 1$. Solve the balance equations, and
    give $[\pi(0), L]$: the fraction of time that the cook is idle, and the mean number of
    customers present.
    """,
    points=3,
    symbols={"rho": (0.1, 1.2), "p": (0.05, 0.8)},
    answer=lambda v: idle_and_number(v.rho, v.p * v.rho),
    mistakes=[
        Mistake(
            "every arrival thinned",
            lambda v: idle_and_number(v.p * v.rho, v.p * v.rho),
            "That is an M/M/1 queue of load pρ. But nobody leaves when the cook is idle, so the "
            "transition out of state 0 differs from the rest.",
        ),
        Mistake(
            "nobody walks on",
            lambda v: idle_and_number(v.rho, v.rho),
            "That is the plain M/M/1 queue. Customers who leave at once do not move the state.",
        ),
        Mistake(
            "staying and leaving swapped",
            lambda v: idle_and_number(v.rho, (1 - v.p) * v.rho),
            "Read again which customers p describes. Try p = 1, where every customer joins.",
        ),
        Mistake(
            "weights taken for probabilities",
            lambda v: [idle_and_number(v.rho, v.p * v.rho)[0], v.rho / (1 - v.p * v.rho) ** 2],
            "Your π(0) is right. In L you summed n times the weights, which do not add up to 1.",
        ),
        Mistake(
            "M/M/1 formula without its assumptions",
            lambda v: [idle_and_number(v.rho, v.p * v.rho)[0], v.rho / (1 - v.p * v.rho)],
            "The first is right. U/(1 − U) holds only if the arrival rate is the same in every "
            "state. Add up n π(n) instead.",
        ),
        Mistake(
            "one factor too many in the weights",
            lambda v: idle_and_number(v.p * v.rho**2, v.p * v.rho),
            "A customer who finds the cook idle always stays. So the step from state 0 to state 1 "
            "has no factor p.",
        ),
    ],
    hints=[
        "Draw the chain. At what rate does it go from 0 to 1? And from 1 to 2, or from 2 to 3?",
        "Balance the flows across each cut between neighbouring states. With weight 1 for state "
        r"0, state 1 has $\rho$, and each later state has $p\rho$ times the one before.",
        r"You need $\sum_{n \ge 1} x^{n-1} = 1/(1-x)$ and $\sum_{n \ge 1} n x^{n-1} = 1/(1-x)^2$. "
        "Test your result at $p = 1$.",
    ],
)
