"""Sheet 3, Burke's theorem and tandems. This file holds the key: try the sheet before you read."""

import itertools
import math

import numpy as np

from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet03", term="")


def car_wash(v):
    """Each bay's mean service time and mean response time, in minutes."""
    service = np.array([v.wash, v.dry, v.polish])
    return service, service / (1 - v.cars / 60 * service)


sheet.number(
    "sojourn",
    """
    Cars reach a car wash as a Poisson stream of <<cars>> an hour. Each goes through three bays in
    turn, and each bay takes one car at a time, with room to queue in front of it. On average,
    washing takes <<wash>> minutes, drying <<dry>> minutes and polishing <<polish>> minutes. All
    three times are exponential.

    What is the mean time from arriving to driving off, in **minutes**?
    """,
    vary={
        "cars": [4, 5, 6, 8, 9, 10, 12],
        "wash": [3, 4, 5, 6, 8],
        "dry": [2, 3, 4],
        "polish": [4, 5, 6, 8, 10, 12],
    },
    where=lambda v: 30 <= v.cars * max(v.wash, v.polish) <= 54,
    answer=lambda v: car_wash(v)[1].sum(),
    mistakes=[
        Mistake("wrong time unit", lambda v: car_wash(v)[1].sum() / 60),
        Mistake(
            "waiting time for response time", lambda v: (car_wash(v)[1] - car_wash(v)[0]).sum()
        ),
        Mistake(
            "queueing left out",
            lambda v: car_wash(v)[0].sum(),
            "That is the time of a car that never waits. It may have to queue at every bay.",
        ),
        Mistake(
            "only the first station queues",
            lambda v: car_wash(v)[1][0] + v.dry + v.polish,
            "The first bay does not make the stream regular. Cars leave it as irregularly as "
            "they came, so they queue at the other bays too.",
        ),
        Mistake(
            "number taken for time",
            lambda v: v.cars / 60 * car_wash(v)[1].sum(),
            "That is the mean number of cars at the car wash. Little's law turns it into a time.",
        ),
        Mistake(
            "only the slowest station queues",
            lambda v: car_wash(v)[0].sum() + (car_wash(v)[1] - car_wash(v)[0]).max(),
            "Arrivals are random, so a queue forms at every bay, not only at the slowest.",
        ),
        Mistake(
            "service counted twice",
            lambda v: np.sum(car_wash(v)),
            "The response time at a bay already includes its service. Do not add it again.",
        ),
    ],
    hints=[
        "What stream of cars reaches the second bay, and at what rate?",
        r"Each bay is an M/M/1 queue, with $R_i = S_i/(1 - \lambda S_i)$. "
        r"Put $\lambda$ in cars per minute first.",
    ],
)

sheet.choice(
    "poisson_output",
    """
    Jobs reach each of these stations as a Poisson stream of 6 an hour. In the long run, from
    which one do the *served* jobs leave as a Poisson stream of 6 an hour?
    """,
    options={
        "a": "One server that takes exactly 5 minutes for every job.",
        "b": "One exponential server with a mean of 5 minutes, and room for 3 jobs in all.",
        "c": "One exponential server with a mean of 15 minutes.",
        "d": "Two exponential servers that share a queue, each with a mean of 15 minutes.",
    },
    answer="d",
    mistakes=[
        Mistake(
            "same rate taken for same stream",
            "a",
            "Six an hour do leave. But a Poisson stream has many very short gaps: what is the "
            "shortest possible gap here?",
        ),
        Mistake(
            "lost jobs overlooked",
            "b",
            "A job that finds the station full is never served. How many an hour come out?",
        ),
        Mistake(
            "stability not checked",
            "c",
            "Burke's theorem is about a steady state. Work out this station's load.",
        ),
    ],
    hints=[
        "First ask of each station whether 6 jobs an hour come out of it at all.",
        "The time-reversal argument needs a Markov chain whose arrival rate is the same in every "
        "state. It does not need the rate of departures to be the same.",
    ],
)


def snapshot(first, second, v, scale=True):
    """The chance of the state in the question, and that of two jobs in all."""
    empty = (1 - first) * (1 - second) if scale else 1
    two_in_all = first**2 + first * second + second**2
    return empty * np.array([first**v.at_counter * second**v.at_till, two_in_all])


def canteen_loads(v):
    return v.diners / v.counter_rate, v.diners / v.till_rate


def marginals(v, counts):
    """The probability that each station holds its count."""
    loads = np.array(canteen_loads(v))
    return (1 - loads) * loads ** np.array(counts)


def with_total(v, *states):
    """The right first answer, and the total probability of these states."""
    return [snapshot(*canteen_loads(v), v)[0], sum(marginals(v, state).prod() for state in states)]


sheet.number(
    "photograph",
    """
    Diners enter a canteen as a Poisson stream of <<diners>> a minute. They go first to the
    counter, which can serve <<counter_rate>> a minute, and then to the till, which can serve
    <<till_rate>> a minute. Both are single exponential servers. You take a photograph at a random
    moment, and count everyone who is waiting or being served.

    Find two probabilities, as fractions of 1:

    1. that it shows exactly <<at_counter>> at the counter and exactly <<at_till>> at the till;
    2. that it shows exactly two diners in all.
    """,
    vary={
        "diners": [2, 3, 4, 5, 6],
        "counter_rate": [5, 6, 8, 10],
        "till_rate": [4, 6, 8, 10, 12],
        "at_counter": [2, 3, 4],
        "at_till": [1, 2, 3],
    },
    where=lambda v: (
        all(0.3 < load < 0.85 for load in canteen_loads(v))
        and v.counter_rate != v.till_rate
        and v.at_counter != v.at_till
    ),
    answer=lambda v: snapshot(*canteen_loads(v), v),
    mistakes=[
        Mistake("percent for fraction", lambda v: 100 * snapshot(*canteen_loads(v), v)),
        Mistake(
            "weights taken for probabilities",
            lambda v: snapshot(*canteen_loads(v), v, scale=False),
            "Powers of the loads are only proportional to the probabilities. Each station's "
            "distribution has a factor that makes it add up to 1.",
        ),
        Mistake(
            "stations swapped",
            lambda v: snapshot(*canteen_loads(v)[::-1], v),
            "Raise each station's load to the power of the number at that same station.",
        ),
        Mistake(
            "service rate taken for flow",
            lambda v: snapshot(v.diners / v.counter_rate, v.counter_rate / v.till_rate, v),
            "The counter works at its full rate only while it is busy. How many diners a minute "
            "does it pass on in the long run?",
        ),
        Mistake(
            "only one of the three states",
            lambda v: with_total(v, (1, 1)),
            "The first is right. Two diners in all may also both be at the same station.",
        ),
        Mistake(
            "the state with one at each left out",
            lambda v: with_total(v, (2, 0), (0, 2)),
            "The first is right. Two diners in all may also be one at each station.",
        ),
        Mistake(
            "the state with one at each counted twice",
            lambda v: with_total(v, (2, 0), (1, 1), (1, 1), (0, 2)),
            "The first is right. A state says how many diners are at each station, not which. So "
            "(1, 1) is a single state.",
        ),
        Mistake(
            "two at each for two in all",
            lambda v: with_total(v, (2, 2)),
            "The first is right. Your second value is for two diners at each station, which is "
            "four in all.",
        ),
        Mistake(
            "other station ignored",
            lambda v: [with_total(v)[0], marginals(v, (2, 2)).sum()],
            "The first is right. If two diners are at one station, the other must be empty. There "
            "may also be one diner at each.",
        ),
        Mistake(
            "probabilities added",
            lambda v: [
                marginals(v, (v.at_counter, v.at_till)).sum(),
                snapshot(*canteen_loads(v), v)[1],
            ],
            "The second is right. For the first, both events must happen, so multiply their "
            "probabilities.",
        ),
        Mistake(
            "probabilities added",
            lambda v: [
                marginals(v, (v.at_counter, v.at_till)).sum(),
                marginals(v, [[2, 0], [1, 1], [0, 2]]).sum(),
            ],
            "A state gives the numbers at both stations at once. So multiply the two stations' "
            "probabilities.",
        ),
    ],
    hints=[
        "At any one moment the two queues are independent, and each has the M/M/1 distribution.",
        "Three states have two diners in all: $(2, 0)$, $(1, 1)$ and $(0, 2)$.",
    ],
)


def exit_times(arrivals, services):
    free_at, exits = np.zeros(len(services)), []
    for time, needs in zip(arrivals, services.T, strict=True):
        for station, need in enumerate(needs):
            time = free_at[station] = max(time, free_at[station]) + need
        exits.append(time)
    return exits


def jobs_in_line(draw, stations, jobs, gaps=(0.1, 2)):
    services = np.array([draw.numbers(0.5, 3, jobs) for _ in range(stations)])
    return draw.numbers(*gaps, jobs).cumsum().round(4), services


sheet.function(
    "leave_line",
    """
    The lesson simulates a desk and a scanner. Now simulate a line of any number of single servers,
    which starts empty at time 0 and serves jobs in order of arrival.

    - `arrivals` is a NumPy array of the times at which the jobs reach the first station, in order.
    - `services` is a NumPy array with a row for each station: `services[i, k]` is the time that
      job `k` needs at station `i`.

    Return the times at which the jobs leave the **last** station.
    """,
    points=2,
    answer=exit_times,
    cases={
        "one station": lambda draw: jobs_in_line(draw, 1, 4),
        "two stations": lambda draw: jobs_in_line(draw, 2, 4),
        "a long line": lambda draw: jobs_in_line(draw, draw.integer(4, 6), 8),
        "one job": lambda draw: jobs_in_line(draw, 3, 1),
        "all arrive together": lambda draw: jobs_in_line(draw, 3, 5, gaps=(0, 0)),
    },
    mistakes=[
        Mistake(
            "queueing left out",
            lambda arrivals, services: arrivals + services.sum(axis=0),
            "A job cannot start at a station until the job before it has left that station.",
        ),
        Mistake(
            "departures not passed on",
            lambda arrivals, services: exit_times(arrivals, services[-1:]),
            "Only the first station sees the outside arrivals. Each later one sees the "
            "departures from the station before it.",
        ),
        Mistake(
            "line taken for one server",
            lambda arrivals, services: exit_times(arrivals, services.sum(axis=0, keepdims=True)),
            "The stations work at the same time: a job need not wait for the one before it to "
            "leave the whole line.",
        ),
    ],
    hints=[
        "One station's departures are the next station's arrivals.",
        "Loop over the rows of `services`. For each row, run the lesson's recursion on the "
        "current times, and replace them by the result.",
    ],
)


def outlasts(rate, t):
    """The chance that an exponential time is longer than t, for symbols."""
    import sympy

    return sympy.exp(-rate * t)


def idle_gap_outlasts(v):
    return (v.mu * outlasts(v.lam, v.t) - v.lam * outlasts(v.mu, v.t)) / (v.mu - v.lam)


sheet.formula(
    "long_gap",
    r"""
    Van Foreest asks for the distribution of the time to the next departure from an M/M/1 queue
    that has just emptied. Its arrival rate is $\lambda$ (`lam`) and its service rate is
    $\mu > \lambda$.

    A job has just left, and nobody is there. Find the probability that **more than** a time $t$
    passes before the next job leaves.
    """,
    points=2,
    symbols={"lam": (0.2, 1), "mu": (1.2, 3), "t": (0.1, 3)},
    answer=idle_gap_outlasts,
    mistakes=[
        Mistake(
            "density taken for probability",
            lambda v: v.lam * v.mu * (outlasts(v.lam, v.t) - outlasts(v.mu, v.t)) / (v.mu - v.lam),
            "That is the density. A probability is an area under it.",
        ),
        Mistake(
            "the other tail",
            lambda v: 1 - idle_gap_outlasts(v),
            "That is the probability of a gap of at most t. Yours must be 1 at t = 0.",
        ),
        Mistake(
            "Burke's theorem used on one case",
            lambda v: outlasts(v.lam, v.t),
            "That holds for a gap about which you know nothing. Here you know that the queue is "
            "empty, so a job must first arrive and then be served.",
        ),
        Mistake(
            "tails multiplied",
            lambda v: outlasts(v.lam + v.mu, v.t),
            "That is the probability that the wait and the service each exceed t. The question "
            "is about their sum.",
        ),
        Mistake(
            "sum taken for exponential",
            lambda v: outlasts(1 / (1 / v.lam + 1 / v.mu), v.t),
            "Your mean is right, but the sum of two exponential times is not exponential.",
        ),
        Mistake(
            "wait for an arrival left out",
            lambda v: outlasts(v.mu, v.t),
            "The queue is empty, so the next service cannot start until a job arrives.",
        ),
        Mistake(
            "response time for the gap",
            lambda v: outlasts(v.mu - v.lam, v.t),
            "That is the probability that a response time exceeds t. This gap is a wait for an "
            "arrival, and then one service.",
        ),
        Mistake(
            "tails added",
            lambda v: outlasts(v.lam, v.t) + outlasts(v.mu, v.t),
            "The two times add, but their tail probabilities do not. At t = 0 your formula gives "
            "2, and it must give 1.",
        ),
    ],
    hints=[
        r"The gap is a wait for an arrival plus a service. The lesson finds its density.",
        r"Integrate that density from $t$ to infinity, with "
        r"$\int_t^\infty e^{-ax}\,dx = e^{-at}/a$. In SymPy, $e^x$ is `sympy.exp(x)`.",
    ],
)


def left_empty(v, minutes=None):
    """The chance that the queue was left empty, given a gap this long."""
    hours = (v.minutes if minutes is None else minutes) / 60
    return 1 - v.arrival_rate / v.service_rate * math.exp((v.arrival_rate - v.service_rate) * hours)


def with_even_chances(v):
    """Bayes' rule as if a departure left the queue empty half of the time."""
    odds = left_empty(v) / (1 - left_empty(v)) * v.arrival_rate / (v.service_rate - v.arrival_rate)
    return odds / (1 + odds)


def without_next_service(v):
    load = v.arrival_rate / v.service_rate
    return (1 - load) / (1 - load + (1 - left_empty(v)))


def gap_if_empty(v):
    prior = left_empty(v, minutes=0)
    return left_empty(v) * math.exp(-v.arrival_rate * v.minutes / 60) / prior


sheet.number(
    "was_empty",
    """
    A doctor's surgery is an M/M/1 queue in steady state: <<arrival_rate>> patients come in an
    hour, and she can see <<service_rate>> an hour. From across the street you see only the exit.
    A patient came out <<minutes>> minutes ago, and nobody has come out since.

    By Burke's theorem, what you have seen says nothing about the surgery *now*. It does say
    something about the past. What is the probability that this patient left the surgery empty,
    <<minutes>> minutes ago? Give a fraction of 1.
    """,
    points=2,
    vary={
        "arrival_rate": [3, 4, 5, 6, 8, 9],
        "service_rate": [5, 6, 8, 10, 12],
        "minutes": [5, 6, 10, 12, 15, 20, 30],
    },
    where=lambda v: 0.5 <= v.arrival_rate / v.service_rate <= 0.9 and 0.3 < left_empty(v) < 0.85,
    answer=left_empty,
    mistakes=[
        Mistake(
            "evidence ignored",
            lambda v: left_empty(v, minutes=0),
            "That was the probability as the patient came out. Since then you have seen a long "
            "gap, which is more likely in one of the two cases than in the other.",
        ),
        Mistake(
            "prior chances left out",
            with_even_chances,
            "Empty and busy were not equally likely to begin with. Multiply each tail "
            "probability by the probability of its case.",
            may_pass=True,
        ),
        Mistake(
            "joint taken for conditional",
            lambda v: left_empty(v) * math.exp(-v.arrival_rate * v.minutes / 60),
            "That is the probability of an empty surgery and a gap this long. You know that the "
            "gap is this long, so divide by the probability of that.",
        ),
        Mistake(
            "density taken for probability",
            lambda v: 1 - math.exp((v.arrival_rate - v.service_rate) * v.minutes / 60),
            "That would be right if the next patient came out at this very moment. You know only "
            "that the gap is longer than this, so use tail probabilities in place of densities.",
        ),
        Mistake("wrong time unit", lambda v: left_empty(v, minutes=60 * v.minutes)),
        Mistake("percent for fraction", lambda v: 100 * left_empty(v)),
        Mistake(
            "next service left out",
            without_next_service,
            "If the surgery was empty, the next patient must arrive and also be served before you "
            "see anybody come out.",
        ),
        Mistake(
            "condition reversed",
            gap_if_empty,
            "That is the probability of such a gap if the surgery was empty. Use Bayes' rule to "
            "reverse the condition.",
        ),
    ],
    hints=[
        r"Use Bayes' rule: $P(\text{empty} \mid \text{gap} > t) = "
        r"P(\text{empty})\, P(\text{gap} > t \mid \text{empty}) \,/\, P(\text{gap} > t)$.",
        r"A fraction $1-\rho$ of departures leave the queue empty. The gap is then a wait for an "
        "arrival plus a service, and is longer than $t$ with probability "
        r"$\int_t^\infty f_\text{idle}(x)\, dx$, for the density of lesson 3, section 2. Burke's "
        "theorem gives the denominator.",
    ],
)


def edge_surpluses(v):
    from_above = v.mu2 * v.y - v.lam
    return [from_above, from_above + v.lam / v.x - v.mu1, from_above + v.mu1 * v.x / v.y - v.mu2]


sheet.formula(
    "surplus",
    r"""
    Van Foreest leaves the boundary states to the reader. Take two stations in tandem, with
    arrival rate $\lambda$ (`lam`) and service rates $\mu_1$ and $\mu_2$. Suppose that you do not
    know the product form, and try $\pi(i, j) = x^i y^j$ with unknown $x$ and $y$. Call

    $$\frac{\text{flow into the state} - \text{flow out of it}}{\pi(\text{the state})}$$

    a state's *surplus*. Find the surplus of $(0, 0)$, of $(i, 0)$ with $i \ge 1$, and of
    $(0, j)$ with $j \ge 1$, in that order. Then see for yourself which $x$ and $y$ make all
    three zero.
    """,
    points=2,
    symbols={"lam": (0.5, 2), "mu1": (2, 5), "mu2": (2, 5), "x": (0.1, 0.9), "y": (0.1, 0.9)},
    answer=edge_surpluses,
    mistakes=[
        Mistake(
            "out minus in",
            lambda v: [-surplus for surplus in edge_surpluses(v)],
            "Your terms are right, but every sign is reversed. The surplus is in minus out.",
        ),
        Mistake(
            "service at an empty station",
            lambda v: [
                surplus - idle
                for surplus, idle in zip(
                    edge_surpluses(v), [v.mu1 + v.mu2, v.mu2, v.mu1], strict=True
                )
            ],
            "A station with no job finishes none, so that transition out of the state is missing.",
        ),
        Mistake(
            "transfer taken for departure",
            lambda v: [*edge_surpluses(v)[:2], v.mu2 * v.y + v.mu1 * v.x - v.lam - v.mu2],
            "The first two are right. A job that finishes at station 1 joins station 2, so that "
            "transition changes both i and j.",
        ),
        Mistake(
            "arrival at the wrong station",
            lambda v: [*edge_surpluses(v)[:2], edge_surpluses(v)[2] + v.lam / v.y],
            "The first two are right. Jobs from outside join station 1, so no arrival leads into "
            "(0, j).",
        ),
    ],
    hints=[
        "Put the lesson's lattice widget on $(0, 0)$, $(2, 0)$ and $(0, 1)$, and list the "
        "transitions.",
        r"Each transition into the state gives its rate times $\pi$ of the state that it comes "
        r"from. After dividing, an arrival from $(i-1, 0)$ into $(i, 0)$ gives $\lambda/x$.",
    ],
)


def line_minutes(v, rates):
    spare = np.array(rates) - v.orders
    return 60 * (1 / spare).sum() if spare.min() > 0 else math.inf


def best_rates(v):
    """Spare rates in inverse proportion to the roots of the prices, for a cent under budget."""
    roots = np.sqrt(v.prices)
    return v.orders + (v.budget - 0.01 - v.orders * sum(v.prices)) / (roots * roots.sum())


sheet.design(
    "rates",
    r"""
    A print shop gets a Poisson stream of <<orders>> orders an hour. Each is printed, cut and
    bound, by three single machines with exponential times. You rent the machines, at any speeds
    you like. A machine of rate $\mu_i$ costs $a_i \mu_i$ euros a day, where the prices for the
    printer, the cutter and the binder are $(a_1, a_2, a_3) = (<<prices>>)$. You may spend
    <<budget>> euros a day.

    Choose the three service rates, in orders per hour, so that an order takes at most
    **<<target>> minutes** on average.

    To start, pay for a rate equal to the arrival rate at every machine. Then divide the rest of
    the money so that one more euro would save the same time at each machine. The hints take you
    through it.
    """,
    points=3,
    vary={
        "orders": [4, 5, 6, 8, 10],
        "prices": [*itertools.permutations((1, 4, 9)), *itertools.permutations((1, 4, 16))],
        "budget": range(120, 310, 10),
    },
    derive={"target": lambda v: math.ceil(1.02 * min(line_minutes(v, best_rates(v)), 999))},
    where=lambda v: 20 <= v.target <= 60,
    answer=best_rates,
    within=(0, 300),
    requirements={
        "stay within the budget": lambda v, rates: np.dot(v.prices, rates) <= v.budget + 1e-9,
        "keep up with the orders": lambda v, rates: min(rates) > v.orders,
        "reach the target": lambda v, rates: line_minutes(v, rates) <= v.target + 1e-9,
    },
    mistakes=[
        Mistake(
            "equal rates",
            lambda v: [v.budget / sum(v.prices)] * 3,
            "A balanced line is best only if speed costs the same everywhere. Where does one "
            "more euro save the most time?",
        ),
        Mistake(
            "equal spending",
            lambda v: v.budget / 3 / np.array(v.prices),
            "Equal shares of the money leave the most expensive machine too slow. Pay first for "
            "every machine to be stable, and then divide the rest.",
        ),
    ],
    hints=[
        r"$T = \sum_i 1/(\mu_i - \lambda)$. First pay for a rate of $\lambda$ at each machine. "
        "Only the spare rate that you buy with the rest shortens $T$.",
        r"Write $s_i = \mu_i - \lambda$. One more euro at machine $i$ adds $1/a_i$ to $s_i$, and "
        r"so cuts $1/s_i$ by about $1/(a_i s_i^2)$. If that saving were larger at one machine than "
        "at another, you would move a euro to it. So in the best plan it is the same at all three.",
        r"Equal savings mean $s_i = c/\sqrt{a_i}$, with one $c$ for all. The spare rates then cost "
        r"$c \sum_i \sqrt{a_i}$. Set that equal to the rest of the money, solve for $c$, and round "
        "the rates down.",
    ],
)
