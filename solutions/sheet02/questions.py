"""Sheet 2, servers and buffers. This file holds the key: try the sheet before you read on."""

import itertools
import math
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet02", term="")


@cache
def loss_and_number(offered, servers, capacity):
    """π(K) and L of an M/M/c/K queue, where `offered` is λ/μ."""
    weights = [1.0]
    for n in range(1, capacity + 1):
        weights.append(weights[-1] * offered / min(n, servers))
    total = math.fsum(weights)
    return weights[-1] / total, math.fsum(n * w for n, w in enumerate(weights)) / total


def loss_and_response(arrival_rate, service_rate, servers, capacity):
    loss, number = loss_and_number(arrival_rate / service_rate, servers, capacity)
    return np.array([loss, number / (arrival_rate * (1 - loss))])


def barbers(v, **changes):
    parts = {
        "arrival_rate": 60 / v.gap,
        "service_rate": 60 / v.minutes,
        "servers": v.barbers,
        "capacity": v.barbers + v.seats,
    }
    return qn.MMcK(**parts | changes)


sheet.model(
    "barber_shop",
    """
    A shop has <<barbers>> barbers, each with a chair, and a bench with <<seats>> seats for those
    who wait. Customers come as a Poisson process, one every <<gap>> minutes on average, and
    leave at once if the bench is full. A haircut takes an exponential time with a mean of
    <<minutes>> minutes.

    Build the queue, with its rates **per hour**.
    """,
    vary={
        "barbers": [2, 3, 4],
        "seats": [4, 5, 6, 7],
        "gap": [5, 6, 10, 12],
        "minutes": [15, 20, 24, 30],
    },
    where=lambda v: 0.5 <= v.minutes / (v.gap * v.barbers) < 1,
    answer=barbers,
    mistakes=[
        Mistake("buffer without the place in service", lambda v: barbers(v, capacity=v.seats)),
        Mistake(
            "one place in service for all",
            lambda v: barbers(v, capacity=v.seats + 1),
            "The capacity counts everyone in a full shop. How many of them are in barbers' chairs?",
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: barbers(v, arrival_rate=v.gap, service_rate=v.minutes),
        ),
        Mistake(
            "wrong time unit",
            lambda v: barbers(v, arrival_rate=1 / v.gap, service_rate=1 / v.minutes),
        ),
        Mistake(
            "total rate for one server's",
            lambda v: barbers(v, service_rate=v.barbers * 60 / v.minutes),
            "The service rate is that of one barber. The model multiplies it by the number busy.",
        ),
        Mistake(
            "rate taken for mean time",
            lambda v: barbers(v, arrival_rate=v.gap / 60, service_rate=v.minutes / 60),
            "You have given mean times in hours. The model needs their reciprocals, the rates.",
        ),
    ],
    hints=[
        "Several servers and limited room make an M/M/c/K queue. Picture the shop when it is "
        "full, and count the customers.",
        "`qn.MMcK(arrival_rate, service_rate, servers, capacity)`. A mean time of $t$ minutes is "
        "a rate of $60/t$ per hour.",
    ],
)


def share_lost(packets, milliseconds, capacity):
    return loss_and_number(packets * milliseconds / 1000, 1, capacity)[0]


def router_loss(v):
    return share_lost(v.packets, v.milliseconds, v.waiting + 1)


sheet.number(
    "share_dropped",
    r"""
    A router receives <<packets>> packets per second, as a Poisson process. It sends them on one
    at a time, in exponential times with a mean of <<milliseconds>> ms. Besides the packet being
    sent, it has room for <<waiting>> that wait.

    What fraction of the packets is dropped? It is small: Python writes $2.5 \times 10^{-7}$ as
    `2.5e-7`.
    """,
    vary={
        "packets": [40, 50, 60, 75, 80, 90, 110, 120, 150],
        "milliseconds": [2.5, 3, 4, 5],
        "waiting": [10, 11, 14, 15, 16],
    },
    where=lambda v: 1e-10 < router_loss(v) < 1e-6,
    answer=router_loss,
    mistakes=[
        Mistake(
            "buffer without the place in service",
            lambda v: share_lost(v.packets, v.milliseconds, v.waiting),
        ),
        Mistake(
            "rounded to zero",
            0,
            "Small is not zero: a link that drops one packet in a billion differs from one that "
            "drops one in a million. Give three significant digits.",
        ),
        Mistake(
            "weight taken for probability",
            lambda v: (v.packets * v.milliseconds / 1000) ** (v.waiting + 1),
            "That is the weight of the full state. Divide it by the sum of all the weights.",
        ),
        Mistake(
            "loss rate for loss probability",
            lambda v: v.packets * router_loss(v),
            "That is the number dropped per second. The question asks for the fraction that is "
            "dropped.",
        ),
        Mistake("percent for fraction", lambda v: 100 * router_loss(v)),
        Mistake(
            "rate taken for mean time",
            lambda v: loss_and_number(v.packets / v.milliseconds, 1, v.waiting + 1)[0],
        ),
        Mistake(
            "unlimited queue for a finite one",
            lambda v: (v.packets * v.milliseconds / 1000) ** (v.waiting + 2),
            "That is the probability that an unlimited queue exceeds K. A packet is dropped when "
            "this queue holds exactly K.",
        ),
    ],
    hints=[
        r"Find the load $\rho = \lambda S$, with $S$ in seconds, and the capacity $K$.",
        r"A packet is dropped if it finds the router full, and Poisson arrivals see time averages. "
        r"Section 2 of the lesson gives $\pi(K)$.",
    ],
)


def least_places(v, loss=share_lost):
    def least(packets):
        return next(k for k in itertools.count(1) if loss(packets, 2, k) <= 10.0**-v.power)

    return np.array([least(v.today), least(v.later)])


def by_weight_alone(v):
    return least_places(v, lambda packets, milliseconds, k: (packets * milliseconds / 1000) ** k)


def in_proportion(v):
    today = least_places(v)[0]
    return [today, math.ceil(today * v.later / v.today)]


sheet.number(
    "places",
    r"""
    This is the exercise of *Solving Queueing Models*, with your own traffic and target. The gateway
    takes 2 ms on average to send a packet, and may lose at most one packet in $10^{<<power>>}$.

    Find the least capacity $K$, the packet being sent included, for today's <<today>> packets per
    second, and for next year's <<later>>.
    """,
    points=2,
    vary={
        "power": [4, 5, 7, 8],
        "today": [110, 120, 140, 150, 160, 180, 200],
        "later": [320, 340, 350, 360, 380, 400, 420],
    },
    # No slip may land on the answer, or on another mistake.
    where=lambda v: (
        by_weight_alone(v)[1] > least_places(v)[1] and in_proportion(v)[1] < least_places(v)[1] - 1
    ),
    answer=least_places,
    tolerance=0,
    mistakes=[
        Mistake(
            "buffer without the place in service",
            lambda v: least_places(v) - 1,
            "Calculate the loss at your capacities: both miss the target. Did you leave out the "
            "packet being sent, or stop at the last capacity that fails?",
        ),
        Mistake(
            "place in service counted twice",
            lambda v: least_places(v) + 1,
            "Both meet the target, but neither is the least. The K in π(K) already counts the "
            "packet being sent.",
        ),
        Mistake(
            "weight taken for probability",
            by_weight_alone,
            "You asked when ρ to the power K meets the target. That is only the weight of the "
            "full state, and the loss is smaller.",
        ),
        Mistake(
            "buffer in proportion to traffic",
            in_proportion,
            "The first is right, but places do not grow in proportion to traffic. Each one helps "
            "less at a higher load.",
        ),
        Mistake(
            "loss rate for loss probability",
            lambda v: least_places(v, lambda packets, ms, k: packets * share_lost(packets, ms, k)),
            "The target is a fraction of the packets, not a number of lost packets per second.",
        ),
        Mistake(
            "unlimited queue for a finite one",
            lambda v: by_weight_alone(v) - 1,
            "You have used the probability that an unlimited queue exceeds K. Use π(K) of the "
            "finite queue.",
        ),
    ],
    hints=[
        r"The loss $\pi(K)$ falls as $K$ grows. Try $K = 1, 2, 3, \dots$ in a loop, as in "
        "section 3 of the lesson.",
        r"To check by hand, solve $(1-\rho)\,\rho^K = \text{target}$ with logarithms and round up.",
    ],
)


def at_car_wash(v, in_service=1):
    """Cars washed per hour, and their mean response time in minutes."""
    loss, hours = loss_and_response(v.cars, 60 / v.minutes, 1, v.waiting + in_service)
    return np.array([v.cars * (1 - loss), 60 * hours])


def with_throughput(v, throughput):
    """The right mean number, and Little's law with another throughput."""
    return [throughput, at_car_wash(v).prod() / throughput]


sheet.number(
    "car_wash",
    """
    A car wash has one bay, and a lane in which <<waiting>> more cars can wait. Cars come as a
    Poisson process, at <<cars>> per hour, and leave at once if the lane is full. A wash takes an
    exponential time with a mean of <<minutes>> minutes.

    How many cars are washed **per hour**? And how many **minutes** does one of them spend there
    on average, from joining the lane to leaving the bay?
    """,
    points=2,
    vary={"waiting": [2, 3, 4], "cars": [5, 6, 7, 8, 9, 10, 12, 14], "minutes": [5, 6, 10, 12]},
    where=lambda v: 45 <= v.cars * v.minutes <= 100 and v.cars * v.minutes not in (60, 75),
    answer=at_car_wash,
    mistakes=[
        Mistake(
            "lost jobs counted in Little's law",
            lambda v: at_car_wash(v) * [1, at_car_wash(v)[0] / v.cars],
        ),
        Mistake(
            "arrivals taken for throughput",
            lambda v: [v.cars, at_car_wash(v).prod() / v.cars],
            "Cars that find it full are not washed. They belong neither in the throughput nor in "
            "Little's law.",
        ),
        Mistake("buffer without the place in service", lambda v: at_car_wash(v, in_service=0)),
        Mistake("waiting time for response time", lambda v: at_car_wash(v) - [0, v.minutes]),
        Mistake("wrong time unit", lambda v: at_car_wash(v) / [1, 60]),
        Mistake(
            "service rate for throughput",
            lambda v: with_throughput(v, 60 / v.minutes),
            "The bay washes at its full rate only while it is busy. Count the cars that get in.",
        ),
        Mistake(
            "empty state taken for the full state",
            lambda v: with_throughput(v, v.cars * at_car_wash(v)[0] * v.minutes / 60),
            "A car is lost when the lane is full, with probability π(K). You have used π(0).",
        ),
        Mistake(
            "unlimited queue for a finite one",
            lambda v: [at_car_wash(v)[0], v.minutes / (1 - v.cars * v.minutes / 60)],
            "The first is right. The M/M/1 response time needs an unlimited queue. Find L from "
            "the states 0 to K.",
        ),
        Mistake(
            "service counted twice",
            lambda v: at_car_wash(v) + np.array([0, v.minutes]),
            "L counts the car in the bay, so L/X already includes the wash.",
        ),
    ],
    hints=[
        r"There are only a few states. Write down their weights $1, \rho, \rho^2, \dots$ and "
        "divide them by their sum. This works for a load above 1 too.",
        r"The cars that get in do so at the rate $X = \lambda(1-\pi(K))$. Use that rate to turn "
        r"$L = \sum_n n\,\pi(n)$ into a time.",
    ],
)


def desk_load(v):
    return v.travellers * v.minutes / 60 / v.desks


def erlang_c(v):
    all_busy = loss_and_number(v.desks * desk_load(v), v.desks, v.desks)[0]
    return all_busy / (1 - desk_load(v) * (1 - all_busy))


def counting_full_twice(v):
    """Erlang C with state c in both groups of weights."""
    return 1 / (1 / erlang_c(v) + 1 - desk_load(v))


def with_wait(v, chance):
    """The chance of waiting, and the mean wait in minutes that follows from it."""
    return np.array([chance, chance / (v.desks / v.minutes - v.travellers / 60)])


def at_check_in(v):
    return with_wait(v, erlang_c(v))


sheet.number(
    "check_in",
    """
    An airline's <<desks>> check-in desks share one queue. Travellers come as a Poisson process,
    at <<travellers>> per hour, and checking in takes an exponential time with a mean of
    <<minutes>> minutes.

    Find the probability that a traveller has to wait, and the mean waiting time over all
    travellers, in **minutes**. Use the Erlang C formula before you try `qn.solve`.
    """,
    points=2,
    vary={"desks": [2, 3, 5], "travellers": range(15, 91, 3), "minutes": [2.5, 3, 4, 5]},
    where=lambda v: 0.55 <= desk_load(v) <= 0.91,
    answer=at_check_in,
    mistakes=[
        Mistake(
            "somebody waits for a newcomer waits",
            lambda v: with_wait(v, erlang_c(v) * desk_load(v)),
            "You found P(n > c), the probability that somebody is waiting. A newcomer also waits "
            "when all desks are busy and the queue is empty.",
        ),
        Mistake(
            "one busy server for all",
            lambda v: with_wait(v, desk_load(v)),
            "The load is the probability that one given desk is busy. A traveller waits only if "
            "all of them are.",
        ),
        Mistake(
            "state c counted twice",
            lambda v: with_wait(v, counting_full_twice(v)),
            "In state c every desk is busy, so the sum for a free desk must end at c − 1.",
        ),
        Mistake(
            "mean over those who wait",
            lambda v: [erlang_c(v), with_wait(v, 1)[1]],
            "That is the mean for the travellers who have to wait. The others count too, with a "
            "wait of 0.",
        ),
        Mistake(
            "response time for waiting time", lambda v: at_check_in(v) + np.array([0, v.minutes])
        ),
        Mistake("wrong time unit", lambda v: at_check_in(v) / [1, 60]),
        Mistake("percent for fraction", lambda v: at_check_in(v) * [100, 1]),
        Mistake(
            "waiting travellers left out",
            lambda v: with_wait(v, loss_and_number(v.desks * desk_load(v), v.desks, v.desks)[0]),
            "That is the probability if travellers who find every desk busy leave. Here they wait, "
            "so the states with a queue count too.",
        ),
        Mistake(
            "only one desk serves the queue",
            lambda v: at_check_in(v) * [1, v.desks],
            "The first is right. All c desks serve the queue, so the wait needs cμ − λ, not "
            "μ − λ/c.",
        ),
    ],
    hints=[
        r"Start with $a = \lambda/\mu$ and $\rho = a/c$. The states below $c$ have the weights "
        r"$a^n/n!$, and the weights of all the others add up to $a^c/(c!\,(1-\rho))$.",
        r"$C$ is the second group's share of the total weight. Divide it by the spare rate "
        r"$c\mu - \lambda$ to get $W$.",
    ],
)

sheet.choice(
    "night_shift",
    """
    At night a website gets so few requests that two are almost never present together. It runs on
    four equal servers with a shared queue. Which change cuts the mean response time **at night**
    the most?
    """,
    options={
        "a": "Go from four servers to sixteen of the same kind.",
        "b": "Give each of the four servers a queue of its own.",
        "c": "Replace all four by one server that is four times as fast as one of them.",
        "d": "Replace all four by two servers, each twice as fast as one of them.",
    },
    answer="c",
    mistakes=[
        Mistake(
            "more servers for a lone job",
            "a",
            "More servers shorten the wait. How much of the response time is waiting, at night?",
        ),
        Mistake(
            "separate queues taken for a gain",
            "b",
            "That speeds up no service, and lets a request wait while another server is idle.",
        ),
        Mistake(
            "total rate taken for speed",
            "d",
            "That helps, but a single request can still use only half of the total rate.",
        ),
    ],
    hints=["$R = W + S$. Which of the two terms is left when a request is alone?"],
)


def rates(draw, servers, low, high):
    """An arrival rate, a service rate and a number of servers, at a load between low and high."""
    service_rate = draw.integer(2, 9)
    return round(servers * service_rate * draw.number(low, high), 2), service_rate, servers


def counting_lost_jobs(arrival_rate, service_rate, servers, capacity):
    loss, number = loss_and_number(arrival_rate / service_rate, servers, capacity)
    return [loss, number / arrival_rate]


sheet.function(
    "finite_queue",
    """
    Solve any M/M/c/K queue. The rates are positive, `service_rate` is that of one server, and
    `capacity` counts the jobs in service, so it is at least `servers`. The load may be below 1,
    exactly 1 or above it, and there may be 200 servers.

    Return `[loss, R]`: the fraction of jobs lost, and the mean response time of those that get
    in.
    """,
    points=3,
    answer=loss_and_response,
    cases={
        "one server": lambda draw: (*rates(draw, 1, 0.4, 0.9), draw.integer(2, 8)),
        "several servers": lambda draw: (*rates(draw, 3, 0.4, 0.9), draw.integer(5, 12)),
        "no room to wait": lambda draw: (*rates(draw, 4, 0.4, 0.9), 4),
        "a load above 1": lambda draw: (*rates(draw, 2, 1.1, 2), draw.integer(4, 12)),
        "a load of exactly 1": lambda draw: (*rates(draw, 1, 1, 1), draw.integer(3, 12)),
        "a tiny loss": lambda draw: (*rates(draw, 1, 0.1, 0.2), draw.integer(20, 25)),
        "200 servers": lambda draw: (*rates(draw, 200, 0.8, 0.95), draw.integer(205, 220)),
    },
    mistakes=[
        Mistake("lost jobs counted in Little's law", counting_lost_jobs),
        Mistake(
            "buffer without the place in service",
            lambda arrival, service, c, K: loss_and_response(arrival, service, c, K + c),
        ),
        Mistake(
            "one state too few",
            lambda arrival, service, c, K: loss_and_response(arrival, service, c, K - 1),
            "Your chain stops at K − 1. The states 0 to K are K + 1 in number.",
        ),
        Mistake(
            "idle servers at work",
            lambda arrival, service, c, K: loss_and_response(arrival, c * service, 1, K),
            "Your queue serves at the full rate cμ even when fewer than c jobs are present. That "
            "is one fast server.",
        ),
        Mistake(
            "waiting time for response time",
            lambda arrival, service, c, K: (
                loss_and_response(arrival, service, c, K) - [0, 1 / service]
            ),
        ),
    ],
    hints=[
        "The closed forms fail at a load of 1, and 200! is too large for a float. Get each weight "
        "from the one before, as the lesson's `steady_state` does. You may copy it.",
        r"The rate down from state $n$ is $\min(n, c)\,\mu$. The loss is the last probability, and "
        r"$R = L/X$.",
    ],
)

AGENT_PRICE, LINE_PRICE = 20, 1


def cost(agents, lines):
    return AGENT_PRICE * agents + LINE_PRICE * lines


def loses_few(v, plan):
    return loss_and_response(v.calls / 60, 1 / v.minutes, *plan)[0] <= v.percent / 100


def answers_soon(v, plan):
    response = loss_and_response(v.calls / 60, 1 / v.minutes, *plan)[1]
    return 60 * (response - v.minutes) <= v.seconds


def barely_enough_agents(v):
    return v.calls * v.minutes // 60 + 1


def cheapest_plan(v):
    # More lines only lengthen the wait, so each number of agents gets the fewest that will do.
    for agents in itertools.count(barely_enough_agents(v)):
        lines = next(k for k in itertools.count(agents) if loses_few(v, (agents, k)))
        if answers_soon(v, (agents, lines)):
            return [agents, lines]


def spending_the_rest_on_lines(v, agents):
    return [agents, (v.budget - AGENT_PRICE * agents) // LINE_PRICE]


sheet.design(
    "helpline",
    """
    A helpline gets <<calls>> calls per hour, as a Poisson process, and a conversation takes an
    exponential time with a mean of <<minutes>> minutes. Every caller occupies a phone line, whether
    talking to an agent or on hold. One who finds all the lines taken is lost. An agent costs 20
    euros per hour, and a line 1 euro.

    Spend at most **<<budget>> euros per hour**. Lose at most **<<percent>>%** of the calls, and
    keep the mean time on hold, over all the callers who get in, to at most **<<seconds>>
    seconds**. Answer with `[agents, lines]`. You may use `qn.solve`.
    """,
    points=3,
    vary={
        "calls": [70, 80, 90, 100, 110, 130],
        "minutes": [3, 4, 5],
        "percent": [0.5, 1, 2],
        "seconds": [15, 20, 30],
    },
    derive={"budget": lambda v: cost(*cheapest_plan(v)) + 2},
    # With two lines for each agent, two of the slips would look alike.
    where=lambda v: (
        barely_enough_agents(v) < cheapest_plan(v)[0]
        and cheapest_plan(v)[1] != 2 * cheapest_plan(v)[0]
    ),
    answer=cheapest_plan,
    within=(1, 200),
    whole=True,
    requirements={
        "give every agent a line": lambda v, plan: plan[1] >= plan[0],
        "stay within the budget": lambda v, plan: cost(*plan) <= v.budget,
        "meet the target for lost calls": loses_few,
        "meet the target for the time on hold": answers_soon,
    },
    mistakes=[
        Mistake(
            "buffer without the place in service",
            lambda v: [cheapest_plan(v)[0], cheapest_plan(v)[1] - cheapest_plan(v)[0]],
            "A caller who is talking to an agent occupies a line too.",
        ),
        Mistake(
            "lines in place of agents",
            lambda v: spending_the_rest_on_lines(v, barely_enough_agents(v)),
            "Lines are cheap, but they answer no calls. They turn lost callers into waiting ones.",
        ),
        Mistake(
            "no room to wait",
            lambda v: [cheapest_plan(v)[0]] * 2,
            "With no line for a caller on hold, every caller who finds the agents busy is lost.",
        ),
    ],
    hints=[
        r"The offered load is $a = \lambda S$, so start with just more agents than that. What "
        "does one more line do to the loss, and to the wait?",
        "`qn.solve(qn.MMcK(arrival_rate, service_rate, agents, lines))` has a `loss_probability` "
        "and a `mean_waiting_time`. Try every plan that you can afford, in two nested loops.",
    ],
)
