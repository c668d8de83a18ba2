"""Wrong answers to the exercises, written from the questions alone, without seeing the checker.

Each function takes a question's values as the attributes of `g`, and yields (label, answer): first
the right answer, then five wrong ones with one mistake each. An answer is None if its model would
be refused, or if its working divides by zero. The values must describe a stable system.
"""

from itertools import combinations_with_replacement, count, product
from math import ceil, comb, exp, factorial, floor, inf, prod, sqrt
from pathlib import Path

import numpy as np
import sympy

import qnlearn as qn

# Shared working


def or_none(working):
    """Make a function return None where a student would get an error."""

    def attempt(*args, **kwargs):
        try:
            with np.errstate(divide="raise", invalid="raise"):
                return working(*args, **kwargs)
        except (ArithmeticError, np.linalg.LinAlgError, qn.ModelError):
            return None

    return attempt


@or_none
def divide(top, bottom):
    return top / bottom


def shares(weights):
    return [weight / sum(weights) for weight in weights]


def mean_state(probabilities):
    return sum(n * p for n, p in enumerate(probabilities))


def least(is_enough, start=1):
    return next(n for n in count(start) if is_enough(n))


def poisson(mean, n):
    return exp(-mean) * mean**n / factorial(n)


def finite_queue(load, capacity):
    """The state probabilities of an M/M/1/K queue."""
    return shares([load**n for n in range(capacity + 1)])


def erlang_b(load, servers):
    loss = 1
    for n in range(1, servers + 1):
        loss = load * loss / (n + load * loss)
    return loss


def erlang_c(load, servers):
    if load >= servers:
        return 1
    loss = erlang_b(load, servers)
    return loss / (1 - load / servers * (1 - loss))


def service_level(load, servers, limit, waits=erlang_c):
    """The share who wait at most `limit` mean service times."""
    return 1 - waits(load, servers) * exp(-(servers - load) * limit)


def traffic(outside, routing):
    return np.linalg.solve(np.eye(len(outside)) - np.transpose(routing), outside).tolist()


def stationary(matrix):
    """The long-run distribution, from rates or probabilities. The diagonal is ignored."""
    equations = (np.array(matrix, float) - np.diag(np.sum(matrix, axis=1))).T
    equations[-1] = 1
    return np.linalg.solve(equations, np.eye(len(equations))[-1]).tolist()


def visits_of(routing):
    fractions = stationary(routing)
    return [fraction / fractions[0] for fraction in fractions]


def grill_arrivals():
    return np.loadtxt(
        Path(__file__).parents[1] / "solutions/sheet12/tylers_grill_arrivals.csv", skiprows=1
    )


# Sheet 1


def coffee_break(g):
    def answer(mean):
        return [exp(-mean), 1 - exp(-mean) * (1 + mean)]

    mean = g.calls * g.minutes / 60
    none, one, two = (poisson(mean, n) for n in range(3))
    yield "right", answer(mean)
    yield "silent time added to the break", answer(g.calls * (g.minutes + g.silent) / 60)
    yield "one or more in place of two or more", [none, 1 - none]
    yield "exactly two in place of two or more", [none, two]
    yield "chance of no call not subtracted", [none, 1 - one]
    yield "mean gap used as the rate", answer(60 / g.calls * g.minutes / 60)


def printer(g):
    @or_none
    def answer(rate):
        u = g.jobs / rate
        return [u, u / (1 - u), 60 / (rate - g.jobs)]

    u, number, time = answer(60 / g.minutes)
    yield "right", [u, number, time]
    yield "response time left in hours", [u, number, time / 60]
    yield "mean time used as the service rate", answer(g.minutes)
    yield "job being printed not counted", [u, number - u, time]
    yield "waiting time in place of response time", [u, number, time - g.minutes]
    yield "service rate rounded to one decimal", answer(round(60 / g.minutes, 1))


def clinic_wait(g):
    stay, busy = 60 * g.present / g.patients, g.patients * g.minutes / 60
    yield "right", [stay - g.minutes, busy]
    yield "consultation not subtracted", [stay, busy]
    yield "wait left in hours", [(stay - g.minutes) / 60, busy]
    yield "Little's law upside down", [60 * g.patients / g.present - g.minutes, busy]
    yield "busy doctors rounded up", [stay - g.minutes, ceil(busy)]
    yield (
        "a whole consultation waited per person in the queue",
        [(g.present - busy) * g.minutes, busy],
    )


def order_server(g):
    queue = or_none(qn.MM1)
    orders, updates, rate = g.orders / 60, 1 / g.gap, 1000 / g.milliseconds
    yield "right", queue(orders + updates, rate)
    yield "gap used as a rate", queue(orders + g.gap, rate)
    yield "stock updates forgotten", queue(orders, rate)
    yield "mean time used as the service rate", queue(orders + updates, 1 / rate)
    yield "orders left per minute", queue(g.orders + updates, rate)
    yield "service rate left per millisecond", queue(orders + updates, rate / 1000)


def food_van(g):
    rho, p = sympy.symbols("rho p")

    def answer(ratio):
        idle = 1 / (1 + rho / (1 - ratio))
        return [idle, idle * rho / (1 - ratio) ** 2]

    idle, number = answer(p * rho)
    yield "right", [idle, number]
    yield "customers leave even if the cook is idle", [1 - p * rho, p * rho / (1 - p * rho)]
    yield "p taken as the chance of leaving", answer((1 - p) * rho)
    yield "square lost in the sum for the mean", [idle, idle * rho / (1 - p * rho)]
    yield "empty state left out of the total", [(1 - p * rho) / rho, 1 / (1 - p * rho)]
    yield "M/M/1 formula for the mean, at the utilization", [idle, (1 - idle) / idle]


# Sheet 2


def barber_shop(g):
    queue = or_none(qn.MMcK)
    arrivals, rate, room = 60 / g.gap, 60 / g.minutes, g.barbers + g.seats
    yield "right", queue(arrivals, rate, g.barbers, room)
    yield "chairs not counted in the capacity", queue(arrivals, rate, g.barbers, g.seats)
    yield "rates per minute", queue(1 / g.gap, 1 / g.minutes, g.barbers, room)
    yield "mean times used as rates", queue(g.gap, g.minutes, g.barbers, room)
    yield "service rate of all barbers together", queue(arrivals, rate * g.barbers, g.barbers, room)
    yield "only one chair counted", queue(arrivals, rate, g.barbers, g.seats + 1)


def share_dropped(g):
    load, room = g.packets * g.milliseconds / 1000, g.waiting + 1
    loss = finite_queue(load, room)[-1]
    yield "right", loss
    yield "packet being sent not counted", finite_queue(load, room - 1)[-1]
    yield "tail of the unlimited queue", load**room
    yield "packets dropped per second", g.packets * loss
    yield "given as a percentage", 100 * loss
    yield (
        "mean time used as packets per millisecond",
        finite_queue(g.packets / 1000 / g.milliseconds, room)[-1],
    )


def places(g):
    def answer(loss=lambda load, k: finite_queue(load, k)[-1], target=10.0**-g.power):
        loads = [0.002 * g.today, 0.002 * g.later]
        return [least(lambda k, load=load: loss(load, k) <= target) for load in loads]

    today, later = answer()
    yield "right", [today, later]
    yield "waiting places only, or rounded down", [today - 1, later - 1]
    yield "packet being sent added twice", [today + 1, later + 1]
    yield "tail of the unlimited queue", answer(loss=pow)
    yield "target typed as 10e-n", answer(target=10 * 10.0**-g.power)
    yield "capacity scaled with the traffic", [today, ceil(today * g.later / g.today)]


def car_wash(g):
    def answer(room):
        states = finite_queue(load, room)
        washed = g.cars * (1 - states[-1])
        return [washed, divide(60 * mean_state(states), washed)]

    load = g.cars * g.minutes / 60
    washed, time = answer(g.waiting + 1)
    yield "right", [washed, time]
    yield "bay not counted in the capacity", answer(g.waiting)
    yield "Little's law with the offered rate", [washed, time * washed / g.cars]
    yield "time left in hours", [washed, time / 60]
    yield "time in the lane only", [washed, time - g.minutes]
    yield "bay assumed never idle", [60 / g.minutes, time * washed * g.minutes / 60]


def check_in(g):
    load = g.travellers * g.minutes / 60
    waits, loss = erlang_c(load, g.desks), erlang_b(load, g.desks)
    delay = g.minutes / (g.desks - load)
    yield "right", [waits, waits * delay]
    yield "wait left in hours", [waits, waits * delay / 60]
    yield "mean over those who wait only", [waits, delay]
    yield "Erlang B in place of Erlang C", [loss, loss * delay]
    yield "checking in counted as waiting", [waits, waits * delay + g.minutes]
    yield "utilization as the chance of waiting", [load / g.desks, load / g.desks * delay]


# Sheet 3


def three_bays(g):
    def total(times):
        return sum(time / (1 - g.cars * time / 60) for time in times)

    times = [g.wash, g.dry, g.polish]
    yield "right", total(times)
    yield "queueing ignored", sum(times)
    yield "left in hours", total(times) / 60
    yield "waiting only", total(times) - sum(times)
    yield "slowest bay only", total([max(times)])
    yield "mean number in place of mean time", total(times) * g.cars / 60


def photograph(g):
    a, b = g.diners / g.counter_rate, g.diners / g.till_rate

    def answer(empty=(1 - a) * (1 - b), a=a, b=b, pairs=a * a + a * b + b * b):
        return [empty * a**g.at_counter * b**g.at_till, empty * pairs]

    added = (1 - a) * a**g.at_counter + (1 - b) * b**g.at_till
    yield "right", answer()
    yield "two in all read as one at each", answer(pairs=a * b)
    yield "factors of one minus the load forgotten", answer(empty=1)
    yield "one at each counted twice", answer(pairs=(a + b) ** 2)
    yield "probabilities added for 'and'", [added, answer()[1]]
    yield "counter and till swapped", answer(a=b, b=a)


def long_gap(g):
    lam, mu, t = sympy.symbols("lam mu t")
    no_arrival, no_service = sympy.exp(-lam * t), sympy.exp(-mu * t)
    longer = (mu * no_arrival - lam * no_service) / (mu - lam)
    yield "right", longer
    yield "Burke's theorem applied to an empty queue", no_arrival
    yield "less than t in place of more", 1 - longer
    yield "the two chances multiplied", no_arrival * no_service
    yield "sum of the two times taken as exponential", sympy.exp(-t / (1 / lam + 1 / mu))
    yield "density in place of probability", lam * mu * (no_arrival - no_service) / (mu - lam)


def was_empty(g):
    lam, mu, hours = g.arrival_rate, g.service_rate, g.minutes / 60
    empty = 1 - lam / mu

    def silence(t):
        return (mu * exp(-lam * t) - lam * exp(-mu * t)) / (mu - lam)

    @or_none
    def bayes(if_empty, t=hours):
        return empty * if_empty / (empty * if_empty + (1 - empty) * exp(-mu * t))

    yield "right", bayes(silence(hours))
    yield "the silence ignored", empty
    yield "condition reversed", silence(hours)
    yield "not divided by the chance of the silence", empty * silence(hours)
    yield "silence after emptying taken as no arrival", bayes(exp(-lam * hours))
    yield "minutes not changed to hours", bayes(silence(g.minutes), g.minutes)


def surplus(g):
    lam, mu1, mu2, x, y = sympy.symbols("lam mu1 mu2 x y")

    def answer(x=x, y=y, out=(lam, lam + mu1, lam + mu2), from_second=mu2 * y, handed_on=mu1):
        into = [mu2 * y, lam / x + from_second, handed_on * x / y + mu2 * y]
        return [gain - loss for gain, loss in zip(into, out, strict=True)]

    yield "right", answer()
    yield "sign reversed", [-term for term in answer()]
    yield "idle servers counted in the flow out", answer(out=[lam + mu1 + mu2] * 3)
    yield "flow from (i, 1) forgotten", answer(from_second=0)
    yield "ratios of probabilities upside down", answer(1 / x, 1 / y, from_second=mu2 / y)
    yield "flow from station 1 to station 2 forgotten", answer(handed_on=0)


# Sheet 4


def flows(g):
    routing, outside = np.array(g.routing), np.array(g.outside)
    right = traffic(outside, routing)
    yield "right", right
    yield "routing matrix not transposed", traffic(outside, routing.T)
    yield "only one step of routing", (outside + outside @ routing).tolist()
    yield "feedback ignored", traffic(outside, np.triu(routing, 1))
    yield "outside arrivals at station 1 only", traffic(outside * [1, 0, 0], routing)
    yield "outside arrivals left out of the totals", (right - outside).tolist()


def clinic_network(g):
    minutes = np.array([g.nurse_minutes, g.doctor_minutes, g.xray_minutes])

    @or_none
    def build(
        rates=60 / minutes,
        home=g.sent_home / 100,
        back=1,
        doctors=g.doctors,
        outside=(g.walk_ins, g.referred, 0),
    ):
        return qn.OpenNetwork(
            arrival_rates=list(outside),
            service_rates=rates.tolist(),
            routing=[[0, 1 - home, 0], [0, 0, g.xrayed / 100], [0, back, 0]],
            servers=[1, doctors, 1],
            names=["nurse", "doctors", "x-ray"],
        )

    yield "right", build()
    yield "share sent home goes to the doctors", build(home=1 - g.sent_home / 100)
    yield "patients go home after the X-ray", build(back=0)
    yield "mean times used as rates", build(rates=minutes)
    yield "doctors as one fast server", build(rates=60 / minutes * [1, g.doctors, 1], doctors=1)
    yield "referred patients see the nurse", build(outside=(g.walk_ins + g.referred, 0, 0))


def doors(g):
    repaint, repolish = g.repainted / 100, g.repolished / 100

    @or_none
    def answer(repaint=repaint, repolish=repolish, per_visit=False, unit=1):
        visits = traffic([1, 0], [[0, 1], [repaint, repolish]])
        return sum(
            (1 if per_visit else v) * time / (1 - g.doors * v * time / 60) / unit
            for v, time in zip(visits, [g.paint, g.polish], strict=True)
        )

    yield "right", answer()
    yield "times per visit added without the visits", answer(per_visit=True)
    yield "rework ignored", answer(0, 0)
    yield "left in hours", answer(unit=60)
    yield "the two percentages swapped", answer(repolish, repaint)
    yield "polishing again forgotten", answer(repolish=0)


def overflow(g):
    def tails(flow=g.arrival_rate / (1 - g.p * g.q), jobs=g.shelf + 1):
        return (flow / g.service_rates[0]) ** jobs, (g.p * flow / g.service_rates[1]) ** jobs

    def either(first, second):
        return first + second - first * second

    yield "right", either(*tails())
    yield "a full shelf counted as overflow", either(*tails(jobs=g.shelf))
    yield "the two chances simply added", sum(tails())
    yield "both stations in place of either", prod(tails())
    yield "feedback ignored", either(*tails(flow=g.arrival_rate))
    yield "job in service not counted on the shelf", either(*tails(jobs=g.shelf + 2))


def fault_flows(g):
    gamma, alpha, delta, beta1, beta2 = sympy.symbols("gamma alpha delta beta1 beta2")

    def answer(on=1 - alpha - delta, again=alpha, back=beta1, redo=beta2):
        first = gamma / (1 - again - back * on / (1 - redo))
        return [first, first * on / (1 - redo)]

    yield "right", answer()
    yield "second exit forgotten", answer(on=1 - alpha)
    yield "delta taken of the unrepeated diagnoses", answer(on=(1 - alpha) * (1 - delta))
    yield "repeated repairs forgotten", answer(redo=0)
    yield "return from repair forgotten", answer(back=0)
    yield "the two betas swapped", answer(back=beta2, redo=beta1)


# Sheet 5


def tile_demands(g):
    visits, rates = np.array(visits_of(g.routing)), np.array(g.rates)
    yield "right", (60 * visits / rates).tolist()
    yield "left in hours", (visits / rates).tolist()
    yield "visits ignored", (60 / rates).tolist()
    yield "visits multiplied by the rates", (visits * rates).tolist()
    yield "visits scaled to add up to one", (60 * visits / visits.sum() / rates).tolist()
    yield "visits rounded to one decimal", (60 * visits.round(1) / rates).tolist()


def two_jobs(g):
    def weights(states):
        return [(state.count(0), prod(g.demands[i] for i in state)) for state in states]

    def answer(states, busy=(1, 2)):
        total = sum(weight for _, weight in weights(states))
        return [total, sum(weight for n, weight in weights(states) if n in busy) / total]

    states = list(combinations_with_replacement(range(3), 2))
    yield "right", answer(states)
    yield "jobs told apart", answer(list(product(range(3), repeat=2)))
    yield "states with both jobs together forgotten", answer([(0, 1), (0, 2), (1, 2)])
    yield "busy only with exactly one job", answer(states, busy=[1])
    yield "idle in place of busy", answer(states, busy=[0])
    yield "share of the demand as the utilization", [answer(states)[0], shares(g.demands)[0]]


def scooters(g):
    minutes = np.array([g.street_minutes, g.repair_minutes, g.charge_minutes])

    @or_none
    def build(rates=60 / minutes, street=inf, chargers=g.chargers, repaired=(0, 0, 1)):
        return qn.ClosedNetwork(
            population=g.scooters,
            service_rates=rates.tolist(),
            routing=[[0, g.damaged / 100, 1 - g.damaged / 100], list(repaired), [1, 0, 0]],
            servers=[street, 1, chargers],
            names=["street", "mechanic", "chargers"],
        )

    yield "right", build()
    yield "street as a single server", build(street=1)
    yield "repaired scooters skip the chargers", build(repaired=(1, 0, 0))
    yield "rates per minute", build(rates=1 / minutes)
    yield "only one charger", build(chargers=1)
    yield "mean times in hours used as rates", build(rates=minutes / 60)


def second_node(g):
    @or_none
    def number(q=g.q, p=g.p, rates=g.first_rate / g.second_rate, jobs=g.jobs):
        return mean_state(finite_queue(rates * (1 - q) / (1 - p), jobs))

    yield "right", number()
    yield "p and q swapped", number(q=g.p, p=g.q)
    yield "rejoining ignored", number(q=0, p=0)
    yield "number at station 1", g.jobs - number()
    yield "p and q as the chances of crossing", number(q=1 - g.q, p=1 - g.p)
    yield "rates used as mean times", number(rates=g.second_rate / g.first_rate)


def inflows(g):
    mu1, mu2, p = sympy.symbols("mu1 mu2 p")
    second = (1 - p) * mu1
    yield "right", [p * mu1, second, 2 * mu2]
    yield "station 2 as a single server", [p * mu1, second, mu2]
    yield "second server missing from the product form", [2 * p * mu1, second, mu2]
    yield "routing probability missing from the rate", [p * mu1, second, 2 * mu2 / p]
    yield "factorial used beyond two servers", [2 * p * mu1 / 3, second, 2 * mu2]
    yield "visit ratios missing from the product form", [mu1, mu1, 2 * p * mu2]


# Sheet 6


def state_count(g):
    yield "right", comb(g.jobs + g.stations - 1, g.jobs)
    yield "racks told apart", g.stations**g.jobs
    yield "minus one forgotten", comb(g.jobs + g.stations, g.jobs)
    yield "racks and analysers swapped", comb(g.jobs + g.stations - 1, g.stations)
    yield "size of Buzen's table", g.jobs * g.stations
    yield "no analyser may be empty", comb(g.jobs - 1, g.stations - 1)


def table(g):
    def fill(rule=lambda left, above, demand: left + demand * above, demands=g.demands):
        rows = [[1, 1, 1]]
        for n in (1, 2, 3):
            row = [demands[0] ** n]
            for m in (1, 2):
                row.append(rule(row[-1], rows[-1][m], demands[m]))
            rows.append(row)
        return rows[1:]

    yield "right", fill()
    yield "rows and columns swapped", np.transpose(fill()).tolist()
    yield "demand multiplies the entry to the left", fill(lambda left, above, d: d * left + above)
    yield "demand multiplies both entries", fill(lambda left, above, d: d * (left + above))
    yield "rows start at no jobs", [[1, 1, 1], *fill()[:2]]
    yield "rates in place of demands", fill(demands=[1 / d for d in g.demands])


def measures(g):
    def number(jobs=4):
        return (
            sum(g.bench**k * g.constants[jobs - k] for k in range(1, jobs + 1)) / g.constants[jobs]
        )

    rate = g.constants[3] / g.constants[4]
    busy = g.bench * rate
    yield "right", [60 * rate, number()]
    yield "throughput left per minute", [rate, number()]
    yield "ratio of the constants upside down", [60 / rate, number()]
    yield "utilization in place of the mean number", [60 * rate, busy]
    yield "M/M/1 formula for the mean number", [60 * rate, busy / (1 - busy)]
    yield "fourth entry taken as G(4)", [60 * g.constants[2] / g.constants[3], number(3)]


def cell(g):
    seconds, row = np.array(g.seconds), np.array(g.row)
    demands = np.diff(row, prepend=0)
    visits = (demands / seconds)[1:]

    @or_none
    def build(visits=visits, rates=1 / seconds):
        drill, mill = visits.tolist()
        return qn.ClosedNetwork(
            population=g.parts,
            service_rates=rates.tolist(),
            routing=[[round(1 - drill - mill, 12), drill, mill], [1, 0, 0], [1, 0, 0]],
            names=["robot", "drill", "mill"],
        )

    yield "right", build()
    yield "row read as the demands", build((row / seconds)[1:])
    yield "no return to the robot's own queue", build(visits / visits.sum())
    yield "mean times used as rates", build(rates=seconds)
    yield "shares of the demand as probabilities", build(demands[1:] / demands.sum())
    yield "only the robot's demand subtracted", build(((row - row[0]) / seconds)[1:])


def someone_waits(g):
    stations, jobs = sympy.symbols("M N")
    busy = jobs / (jobs + stations - 1)
    waits = busy * (jobs - 1) / (jobs + stations - 2)
    yield "right", waits
    yield "at least one present", busy
    yield "utilization squared, as in M/M/1", busy**2
    yield "exactly one waiting", waits * (stations - 1) / (jobs + stations - 3)
    yield (
        "states miscounted by one station",
        jobs * (jobs - 1) / ((jobs + stations) * (jobs + stations - 1)),
    )
    yield "every queue length equally likely", (jobs - 1) / (jobs + 1)


# Sheet 7


def visit_ratios(g):
    visits, routing = visits_of(g.routing), np.array(g.routing)
    second = g.routing[0][1]
    yield "right", visits
    yield "scaled to add up to one", shares(visits)
    yield "first row read as the visits", [1, *g.routing[0][1:]]
    yield "routing matrix not transposed", [1, 1, 1]
    yield (
        "flow from machine 3 to 2 forgotten",
        [1, second, g.routing[0][2] + second * g.routing[1][2]],
    )
    yield "column sums as the visits", (routing.sum(axis=0) / routing[:, 0].sum()).tolist()


def response_times(g):
    service = 1000 / np.array([g.cpu_rate, g.disk_rate])

    def mva(jobs=3, visits=(g.visits, 1), in_little=(g.visits, 1)):
        number = np.zeros(2)
        for n in range(1, jobs + 1):
            times = service * (1 + number)
            number = n / (times @ visits) * times * in_little
        return times

    yield "right", mva().tolist()
    yield "left in seconds", (mva() / 1000).tolist()
    yield "visits ignored", mva(visits=(1, 1), in_little=(1, 1)).tolist()
    yield "time over all visits", (mva() * [g.visits, 1]).tolist()
    yield "stopped at two jobs", mva(jobs=2).tolist()
    yield "visits missing from Little's law", mva(in_little=(1, 1)).tolist()


def phone_shop(g):
    minutes = np.array([g.test_minutes, g.mend_minutes, g.pack_minutes])

    @or_none
    def build(rates=60 / minutes, failing=g.failing / 100, mended=(1, 0, 0), trays=g.trays):
        return qn.ClosedNetwork(
            population=trays,
            service_rates=rates.tolist(),
            routing=[[0, failing, 1 - failing], list(mended), [1, 0, 0]],
            names=["test", "repair", "pack"],
        )

    yield "right", build()
    yield "repaired phones packed without a test", build(mended=(0, 0, 1))
    yield "mean times used as rates", build(rates=minutes)
    yield "rates per minute", build(rates=1 / minutes)
    yield "passing and failing swapped", build(failing=1 - g.failing / 100)
    yield "one job for each bench", build(trays=3)


def ring_throughput(g):
    stations, mu, delay = sympy.symbols("M mu Z")
    work = stations / mu
    found = 1 / (stations + mu * delay)
    yield "right", 2 / (delay + work * (1 + found))
    yield "queueing ignored", 2 / (delay + work)
    yield "conveyor left out of the step for one job", 2 / (delay + (stations + 1) / mu)
    yield "one job in the numerator", 1 / (delay + work * (1 + found))
    yield "conveyor left out of the last cycle time", 2 / (work * (1 + found))
    yield "conveyor as a single server", 2 / (delay * (1 + mu * delay * found) + work * (1 + found))


# Sheet 8


def mail_demands(g):
    busy = np.array([g.cpu_busy, g.disk_busy]) / 100
    demands = busy * g.minutes * 60_000 / g.requests
    visits = [g.reads + 1, g.reads]
    yield "right", demands.tolist()
    yield "time per visit", (demands / visits).tolist()
    yield "multiplied by the visits", (demands * visits).tolist()
    yield "left in seconds", (demands / 1000).tolist()
    yield "minutes taken as seconds", (demands / 60).tolist()
    yield (
        "utilization multiplied by the throughput",
        (1000 * busy * g.requests / g.minutes / 60).tolist(),
    )


def response_time(g):
    demand = g.reads * g.read_ms / 1000
    rate = g.busy / 100 / demand
    yield "right", g.clerks / rate - g.think
    yield "think time not subtracted", g.clerks / rate
    yield "disk's visits taken as requests", g.clerks / (rate * g.reads) - g.think
    yield "disk as an open M/M/1 queue", divide(demand, 1 - g.busy / 100)
    yield "disk assumed always busy", g.clerks * demand - g.think
    yield "throughput rounded to one decimal", g.clerks / round(rate, 1) - g.think


def throughput_bounds(g):
    def demands(bursts=g.reads + g.writes + 1):
        return np.array([bursts * g.cpu_ms, g.reads * g.read_ms, g.writes * 20]) / 1000

    def bounds(d, others=g.jobs - 1):
        upper = min(g.jobs / (d.sum() + others * d.mean()), 1 / d.max())
        return [g.jobs / (d.sum() + others * d.max()), upper]

    d = demands()
    yield "right", bounds(d)
    yield "last CPU burst forgotten", bounds(demands(g.reads + g.writes))
    yield "asymptotic bounds", [1 / d.sum(), min(g.jobs / d.sum(), 1 / d.max())]
    yield "left per millisecond", bounds(1000 * d)
    yield "N in place of N - 1", bounds(d, others=g.jobs)
    yield "times per visit as the demands", bounds(np.array([g.cpu_ms, g.read_ms, 20]) / 1000)


def downtime(g):
    def answer(technicians=2, repair=g.repair_hours, failures=None):
        weights = [1]
        for down in range(g.printers):
            weights.append(
                weights[-1] * (g.printers - down) / g.up_hours * repair / min(down + 1, technicians)
            )
        down = mean_state(shares(weights))
        return down / (failures or (g.printers - down) / g.up_hours)

    yield "right", answer()
    yield "only one technician", answer(technicians=1)
    yield "Little's law as if all printers ran", answer(failures=g.printers / g.up_hours)
    yield "repair itself left out", answer() - g.repair_hours
    yield "one technician of double speed", answer(1, g.repair_hours / 2)
    yield "mean number down in place of the time", answer(failures=1)


def catalogue(g):
    rates = [1 / g.think, 1000 / g.burst_ms, 1000 / g.index_ms, 1000 / g.disk_ms]

    @or_none
    def build(rates=rates, done=1 / (g.queries + 1), hit=g.hits / 100, readers=inf, cores=g.cores):
        return qn.ClosedNetwork(
            population=g.readers,
            service_rates=rates,
            routing=[[0, 1, 0, 0], [done, 0, 1 - done, 0], [0, hit, 0, 1 - hit], [0, 1, 0, 0]],
            servers=[readers, cores, 1, 1],
            names=["readers", "web", "index", "disk"],
        )

    yield "right", build()
    yield "as many bursts as look-ups", build(done=1 / g.queries)
    yield "hits go on to the disk", build(hit=1 - g.hits / 100)
    yield "readers as a single server", build(readers=1)
    yield "cores forgotten", build(cores=1)
    yield "milliseconds taken as seconds", build([rates[0], *(rate / 1000 for rate in rates[1:])])


def best_split(g):
    visits, s1, s2 = sympy.symbols("V S1 S2")
    q, bound = s2 / (s1 + s2), (s1 + s2) / (visits * s1 * s2)
    yield "right", [q, bound]
    yield "more visits to the slower disk", [1 - q, 1 / (visits * (1 - q) * s1)]
    yield "visits missing from the bound", [q, bound * visits]
    yield "demand in place of its reciprocal", [q, 1 / bound]
    yield "bound from the total demand", [q, bound / 2]
    yield "visits split evenly", [sympy.Rational(1, 2), 2 / (visits * sympy.Max(s1, s2))]


# Sheet 9


def uneven_response(g):
    large, rate = g.large / 100, g.rate / 1000
    mean = (1 - large) * g.short + large * g.long
    square = (1 - large) * g.short**2 + large * g.long**2

    def response(square):
        return mean + rate * square / (2 * (1 - rate * mean))

    yield "right", response(square)
    yield "waiting time only", response(square) - mean
    yield "M/M/1 formula", response(2 * mean**2)
    yield "square of the mean as the second moment", response(mean**2)
    yield "variance as the second moment", response(square - mean**2)
    yield "the half forgotten", response(2 * square)


def capped_site(g):
    @or_none
    def build(source=g.rate, servers=1, unit=1000, after_query=(0, 1, 0), query=g.querying / 100):
        return qn.ClosedNetwork(
            population=g.most,
            service_rates=[source, unit / g.web_ms, unit / g.query_ms],
            routing=[[0, 1, 0], [1 - query, 0, query], list(after_query)],
            servers=[servers, 1, 1],
            names=["outside", "web", "database"],
        )

    yield "right", build()
    yield "outside as a delay station", build(servers=inf)
    yield "requests leave after a query", build(after_query=(1, 0, 0))
    yield "service rates per millisecond", build(unit=1)
    yield "leaving and querying swapped", build(query=1 - g.querying / 100)
    yield "mean gap as the rate of the outside", build(source=1 / g.rate)


def blocked_capacity(g):
    mu1, mu2, room = sympy.symbols("mu1 mu2 K")
    load = mu1 / mu2

    def not_full(room=room, load=load):
        return (1 - load**room) / (1 - load ** (room + 1))

    yield "right", mu1 * not_full()
    yield "rate of the slower server", sympy.Min(mu1, mu2)
    yield "one place too many", mu1 * not_full(room + 1)
    yield "second rate times the chance of room", mu2 * not_full()
    yield "load upside down", mu1 * not_full(load=1 / load)
    yield "probabilities of the unlimited queue", mu1 * (1 - (1 - load) * load**room)


def batch_number(g):
    albums = g.albums / 100
    mean, square = 1 - albums + albums * g.size, 1 - albums + albums * g.size**2

    @or_none
    def number(size, photos=g.uploads * mean):
        return photos / (g.service_rate - photos) * (size + 1) / 2

    yield "right", number(square / mean)
    yield "mean size in the formula for one size", number(mean)
    yield "M/M/1 formula for photos", number(1)
    yield "every batch as large as an album", number(g.size)
    yield "load from uploads, not photos", number(square / mean, g.uploads)
    yield "variance as the second moment", number((square - mean**2) / mean)


def balanced_response(g):
    def solve(room=g.room, tie=1):
        states = list(product(range(room + 1), repeat=2))
        rates = np.zeros((len(states), len(states)))
        for row, (i, j) in enumerate(states):
            to_fast = tie if i == j else int(i < j)
            moves = {
                (i + 1, j): g.rate * to_fast,
                (i, j + 1): g.rate * (1 - to_fast),
                (i - 1, j): g.fast,
                (i, j - 1): g.slow,
            }
            rates[row] = [moves.get(state, 0) for state in states]
        chances = stationary(rates)
        return float(np.sum(states, axis=1) @ chances), g.rate * (1 - chances[-1])

    number, admitted = solve()
    yield "right", number / admitted
    yield "Little's law with the offered rate", number / g.rate
    yield "ties go to the slow server", divide(*solve(tie=0))
    yield "job in service not counted in the room", divide(*solve(room=g.room + 1))
    yield "ties split evenly", divide(*solve(tie=0.5))
    yield "mean number in place of the time", number


# Sheet 10


def bus_wait(g):
    def wait(gaps):
        return sum(gap**2 for gap in gaps) / (2 * sum(gaps))

    gaps = [g.short] * g.bunched + [g.long]
    yield "right", wait(gaps)
    yield "half the mean gap", sum(gaps) / len(gaps) / 2
    yield "the half forgotten", 2 * wait(gaps)
    yield "the mean gap, as if Poisson", sum(gaps) / len(gaps)
    yield "only one short gap", wait([g.short, g.long])
    yield "variance as the second moment", wait(gaps) - sum(gaps) / len(gaps) / 2


def scanner_wait(g):
    load, arrivals, service = g.scan / g.gap, g.gap_sd / g.gap, g.scan_sd / g.scan
    exponential = g.scan * load / (1 - load)
    wait = exponential * (arrivals**2 + service**2) / 2
    yield "right", wait
    yield "coefficients of variation not squared", exponential * (arrivals + service) / 2
    yield "the half forgotten", 2 * wait
    yield "scan included", wait + g.scan
    yield "mean gap in place of the mean scan", wait / load
    yield (
        "SCVs rounded to two decimals",
        exponential * (round(arrivals**2, 2) + round(service**2, 2)) / 2,
    )


def second_wait(g):
    welder, painter = g.parts * g.weld / 60, g.parts * g.paint / 60

    def wait(weight=welder**2):
        arrivals = weight * g.weld_scv + 1 - weight
        return (arrivals + g.paint_scv) / 2 * g.paint * painter / (1 - painter)

    yield "right", wait()
    yield "arrivals at the painter taken as Poisson", wait(0)
    yield "welding's SCV as that of the departures", wait(1)
    yield "load not squared", wait(welder)
    yield "painter's load used for the departures", wait(painter**2)
    yield "painting included", wait() + g.paint


def priority_waits(g):
    first, second = g.urgent * g.urgent_time / 60, g.routine * g.routine_time / 60
    residual = first * g.urgent_time + second * g.routine_time
    urgent = residual / (1 - first)
    routine = urgent / (1 - first - second)
    yield "right", [urgent, routine]
    yield "square of the mean as the second moment", [urgent / 2, routine / 2]
    yield "urgent calls never wait for routine ones", [first * g.urgent_time / (1 - first), routine]
    yield "overtaking by later urgent calls forgotten", [urgent, routine * (1 - first)]
    yield "left in hours", [urgent / 60, routine / 60]
    yield "routine load alone in the second factor", [urgent, urgent / (1 - second)]


def who_pays(g):
    rho1, rho2, wait, cut = sympy.symbols("rho1 rho2 W d")
    yield "right", wait + cut * rho1 / rho2
    yield "class 2 loses just what class 1 gains", wait + cut
    yield "ratio of the loads upside down", wait + cut * rho2 / rho1
    yield "only the increase", cut * rho1 / rho2
    yield "sign reversed", wait - cut * rho1 / rho2
    yield "d read as a fraction of the wait", wait + wait * cut * rho1 / rho2


def break_even(g):
    load, length = g.busy / 100, g.mean * (1 + g.scv) / 2
    yield "right", length
    yield "the mean length", g.mean
    yield "own service left out under FCFS", load * length
    yield "overall mean response used under FCFS", load * length + (1 - load) * g.mean
    yield "SCV squared again", g.mean * (1 + g.scv**2) / 2
    yield "the half forgotten", 2 * length


# Sheet 11


def web_times(g):
    sizes = np.array([g.page_ms, g.search_ms])
    loads = sizes * [g.pages, g.searches] / 1000
    idle = 1 - loads.sum()
    times = sizes / idle
    yield "right", times.tolist()
    yield "each class with its own load only", (sizes / (1 - loads)).tolist()
    yield "left in seconds", (times / 1000).tolist()
    yield "one mean time for both classes", [np.average(times, weights=[g.pages, g.searches])] * 2
    yield "own service left out", (times - sizes).tolist()
    yield "divided by the load", (sizes / loads.sum()).tolist()


def joinery(g):
    demands = np.array([[g.chair_saw, g.chair_sand], [g.table_saw, g.table_sand]])

    def mva(*pieces, sharing=1):
        rates, number = np.zeros(2), np.zeros(2)
        for kind in np.flatnonzero(pieces):
            fewer = np.array(pieces) - np.eye(2, dtype=int)[kind]
            times = demands[kind] * (1 + mva(*fewer)[1] * sharing)
            rates[kind] = pieces[kind] / times.sum()
            number += rates[kind] * times
        return 60 * rates, number

    rates, number = mva(2, 1)
    yield "right", rates.tolist()
    yield "left per minute", (rates / 60).tolist()
    yield "each kind solved alone", (mva(2, 0)[0] + mva(0, 1)[0]).tolist()
    yield "sharing ignored", mva(2, 1, sharing=0)[0].tolist()
    yield "one chair in the last numerator", (rates / [2, 1]).tolist()
    yield (
        "an arriving piece finds itself too",
        (np.array([120, 60]) / (demands @ (1 + number))).tolist(),
    )


def library(g):
    @or_none
    def build(
        searches=g.per_minute / 60,
        reads=(g.desk_reads, g.web_reads),
        desks=inf,
        unit=1000,
        closed=True,
    ):
        read = g.read_ms / unit
        return qn.MultiClassNetwork(
            {
                "loan": {"desk": g.think, "cpu": g.desk_ms / unit, "disk": reads[0] * read},
                "search": {"cpu": g.web_ms / unit, "disk": reads[1] * read},
            },
            populations=[g.librarians if closed else None, None],
            arrival_rates=[None if closed else g.librarians / g.think, searches],
            servers={"desk": desks},
        )

    yield "right", build()
    yield "searches left per minute", build(searches=g.per_minute)
    yield "one read for each job", build(reads=(1, 1))
    yield "librarians as a single server", build(desks=1)
    yield "milliseconds taken as seconds", build(unit=1)
    yield "loans as an open stream", build(closed=False)


def tipping_share(g):
    a, b, c, d = sympy.symbols("a b c d")
    yield "right", (d - c) / (a - b + d - c)
    yield "share of backups", (a - b) / (a - b + d - c)
    yield "ratio of uploads to backups", (d - c) / (a - b)
    yield "only each class's larger demand", d / (a + d)
    yield "sign slip in collecting the terms", (d - c) / (a - b + c - d)
    yield "work of the two classes made equal", (c + d) / (a + b + c + d)


def next_round(g):
    number = np.array(g.number)
    jobs = number.sum(axis=1, keepdims=True)
    total, kept = number.sum(axis=0), (jobs - 1) / jobs

    def answer(found=total - number / jobs, unit=1000):
        return (unit * jobs[:, 0] / (g.demands * (1 + found)).sum(axis=1)).tolist()

    yield "right", answer()
    yield "left per millisecond", answer(unit=1)
    yield "arriving job not removed", answer(total)
    yield "both classes scaled down", answer(total * kept)
    yield "other class ignored", answer(number * kept)
    yield "scaled by the total population", answer(total * (1 - 1 / jobs.sum()))


# Sheet 12


def small_log(g):
    @or_none
    def answer(gaps, correction=0):
        return [1 / gaps.mean(), gaps.var(ddof=correction) / gaps.mean() ** 2]

    gaps = np.diff(sorted(g.times))
    rate, scv = answer(gaps)
    yield "right", [rate, scv]
    yield "times not sorted", answer(np.diff(g.times))
    yield "variance divided by n - 1", answer(gaps, correction=1)
    yield "coefficient of variation not squared", [rate, sqrt(scv)]
    yield "variance divided by the unsquared mean", [rate, scv / rate]
    yield "a first gap counted from time zero", answer(np.diff(sorted(g.times), prepend=0))


def rush_load(g):
    arrivals = grill_arrivals()

    def load(start=60 * g.start, length=60 * g.minutes):
        inside = (start <= arrivals) & (arrivals < start + length)
        return int(inside.sum()) / length * g.service

    yield "right", load()
    yield "rate per minute times seconds", 60 * load()
    yield "rate per second in place of the load", load() / g.service
    yield "start left in minutes", load(start=g.start)
    yield "rate of the whole day", len(arrivals) / arrivals.max() * g.service
    yield "divided by the service time", load() / g.service**2


def two_predictions(g):
    service = g.tokens * g.token_ms / 1000
    load, factor = g.rate * service, (g.gap_scv + g.token_scv) / 2
    delay = service / (g.servers - load)
    wait = erlang_c(load, g.servers) * delay
    yield "right", [wait, wait * factor]
    yield "SCVs squared again", [wait, wait * (g.gap_scv**2 + g.token_scv**2) / 2]
    yield "the half forgotten", [wait, 2 * wait * factor]
    yield "response times in place of waits", [wait + service, wait * factor + service]
    yield "chance of waiting left out", [delay, delay * factor]
    yield "arrivals taken as Poisson in both", [wait, wait * (1 + g.token_scv) / 2]


def rush_wait(g):
    lamda, mu, c, length = sympy.symbols("lamda mu c T")
    backlog = (lamda - c * mu) * length
    yield "right", backlog / (c * mu)
    yield "length of the queue", backlog
    yield "queue cleared by one server", backlog / mu
    yield "divided by the arrival rate", backlog / lamda
    yield "service during the rush forgotten", lamda * length / (c * mu)
    yield "mean wait over the rush", backlog / (2 * c * mu)


def grill_servers(g):
    arrivals = np.sort(grill_arrivals())

    def waits(machines):
        starts = arrivals.copy()
        for k in range(machines, len(starts)):
            starts[k] = max(starts[k], starts[k - machines] + g.service)
        return starts - arrivals

    machines = least(lambda c: np.mean(waits(c) <= g.limit) >= g.share / 100)
    load = len(arrivals) / arrivals[-1] * g.service
    steady = least(lambda c: service_level(load, c, g.limit / g.service) >= g.share / 100)
    yield "right", machines
    yield "just enough for the day's mean load", ceil(load)
    yield "Erlang C at the day's mean rate", steady
    yield "limit applied to the mean wait", least(lambda c: waits(c).mean() <= g.limit)
    yield "limit applied to every customer", least(lambda c: waits(c).max() <= g.limit)
    yield "last number that fails", machines - 1


# Sheet 13


def two_steps(g):
    moves = np.array([[0, g.weakens, 0], [g.recovers, 0, g.drops], [g.reconnects, 0, 0]]) / 100
    step = moves + np.diag(1 - moves.sum(axis=1))
    twice = step @ step
    yield "right", twice[1].tolist()
    yield "only one step", step[1].tolist()
    yield "entries squared one by one", (step**2)[1].tolist()
    yield "column in place of row", twice[:, 1].tolist()
    yield "started from strong", twice[0].tolist()
    yield "staying in a state forgotten", (moves @ moves)[1].tolist()


def long_run(g):
    moves = (
        np.array([[0, g.to_centre, g.to_station], [g.from_centre, 0, 0], [0, g.from_station, 0]])
        / 100
    )
    step = moves + np.diag(1 - moves.sum(axis=1))
    to_airport = moves.copy()
    to_airport[2] = [g.from_station / 100, 0, 0]
    yield "right", stationary(step)
    yield "matrix not transposed", [1 / 3] * 3
    yield "one day from an even start", step.mean(axis=0).tolist()
    yield "not scaled to add up to one", visits_of(step)
    yield "station's cars returned at the airport", stationary(to_airport)
    yield "cars that stay left out", stationary(moves / moves.sum(axis=1, keepdims=True))


def rework(g):
    passes, repaired = g.passes / 100, g.repaired / 100
    repair = 1 - passes - g.scrapped / 100

    def answer(repair=repair, repaired=repaired):
        tests = 1 / (1 - repair * repaired)
        return [passes * tests, (1 + repair) * tests]

    sold, hours = answer()
    again = repair * repaired
    yield "right", [sold, hours]
    yield "at most one repair", [passes * (1 + again), 1 + repair + again]
    yield "hours of repair not counted", [sold, hours / (1 + repair)]
    yield "every repair succeeds", answer(repaired=1)
    yield "repaired boards sold without a test", [passes + again, 1 + repair]
    yield "every failed test goes to repair", answer(repair=1 - passes)


def generator(g):
    def rows(fail=1 / g.days, mend=24 / g.hours, pumps=2, mechanics=1, diagonal=-1):
        moves = np.array([[0, pumps * fail, 0], [mend, 0, fail], [0, mechanics * mend, 0]])
        return (moves + diagonal * np.diag(moves.sum(axis=1))).tolist()

    yield "right", rows()
    yield "failure rate not doubled for two pumps", rows(pumps=1)
    yield "repair rate left per hour", rows(mend=1 / g.hours)
    yield "two repairs at once", rows(mechanics=2)
    yield "diagonal left at zero", rows(diagonal=0)
    yield "repair time in days used as a rate", rows(mend=g.hours / 24)


def availability(g):
    restart, failing = g.minutes / 60, g.failing / 100
    repair = failing * g.repair_hours
    yield "right", shares([g.up_hours, restart, repair])
    yield "minutes taken as hours", shares([g.up_hours, g.minutes, repair])
    yield "a repair after every restart", shares([g.up_hours, restart, g.repair_hours])
    yield "shares of visits, not of time", shares([1, 1, failing])
    yield (
        "mean times used as rates",
        shares([1 / g.up_hours, 1 / restart, failing / g.repair_hours]),
    )
    yield "the two kinds of restart swapped", shares([g.up_hours, restart, g.repair_hours - repair])


def data_loss(g):
    lam, mu = sympy.symbols("lam mu")
    yield "right", (3 * lam + mu) / (2 * lam**2)
    yield "first failure rate not doubled", (2 * lam + mu) / lam**2
    yield "replacement ignored", 3 / (2 * lam)
    yield "time with one disk not counted", (lam + mu) / (2 * lam**2)
    yield "started with one disk failed", (2 * lam + mu) / (2 * lam**2)
    yield "second failure rate doubled too", (4 * lam + mu) / (4 * lam**2)


# Sheet 14


def taxi(g):
    load = g.calls * g.minutes / 60

    def answer(lost, load=load):
        return [lost, load * (1 - lost) / 3]

    lost, swapped = erlang_b(load, 3), g.calls / g.minutes
    yield "right", answer(lost)
    yield "lost calls counted in the utilization", [lost, load / 3]
    yield "busy agents not divided by three", [lost, load * (1 - lost)]
    yield "Erlang C in place of Erlang B", answer(erlang_c(load, 3))
    yield "load per agent in Erlang B", answer(erlang_b(load / 3, 3))
    yield "mean time used as the service rate", answer(erlang_b(swapped, 3), swapped)


def beds(g):
    def needed(load, formula=erlang_b):
        return least(lambda n: formula(load, n) <= g.percent / 100)

    short, long = 0.8 * 2 * g.patients, 0.2 * g.long_days * g.patients
    yield "right", needed(short + long)
    yield "stays averaged without weights", needed(g.patients * (2 + g.long_days) / 2)
    yield "beds for the mean load only", ceil(round(short + long, 9))
    yield "Erlang C in place of Erlang B", needed(short + long, erlang_c)
    yield "a separate ward for each kind", needed(short) + needed(long)
    yield "last number that fails", needed(short + long) - 1


def bank(g):
    load, limit = g.calls * g.minutes / 60, g.seconds / 60 / g.minutes
    answered = service_level(load, g.agents, limit)
    yield "right", answered
    yield "share who wait longer", 1 - answered
    yield "only those answered at once", 1 - erlang_c(load, g.agents)
    yield "share among those who wait", 1 - exp(-(g.agents - load) * limit)
    yield "seconds taken as minutes", service_level(load, g.agents, 60 * limit)
    yield "Erlang B in place of Erlang C", service_level(load, g.agents, limit, erlang_b)


def promise(g):
    waits, p, a, c, service = sympy.symbols("C p a c S")
    delay, logarithm = service / (c - a), sympy.log(waits / (1 - p))
    yield "right", delay * logarithm
    yield "minus sign lost", -delay * logarithm
    yield "everyone assumed to wait", -delay * sympy.log(1 - p)
    yield "p in place of 1 - p", delay * sympy.log(waits / p)
    yield "mean length used as a rate", logarithm / (service * (c - a))
    yield "one minus the utilization in place of c - a", c * delay * logarithm


def pizza(g):
    load = g.calls * g.minutes / 60
    none, one, two = (poisson(load, n) for n in range(3))
    waiting = load - 2 + 2 * none + one
    yield "right", waiting / load
    yield "everyone who must wait hangs up", 1 - none - one
    yield "Erlang B formula", erlang_b(load, 2)
    yield "mean number waiting", waiting
    yield "chance that somebody is waiting", 1 - none - one - two
    yield "half of those who wait hang up", (1 - none - one) / 2


def growth(g):
    load, spare = g.load * g.factor, g.agents - g.load
    agents = load + spare * sqrt(g.factor)
    yield "right", ceil(agents)
    yield "agents scaled with the calls", ceil(g.agents * g.factor)
    yield "same number of spare agents", ceil(load + spare)
    yield "rounded down", floor(agents)
    yield "agents scaled by the root of the factor", ceil(g.agents * sqrt(g.factor))
    yield "new load plus beta, without the root", ceil(load + spare / sqrt(g.load))


def payroll(g):
    def agents(load):
        return least(lambda n: service_level(load, n, 20 / 60 / g.minutes) >= 0.8, ceil(load))

    loads = [g.morning * g.minutes / 60, g.afternoon * g.minutes / 60]
    staff = 5 * (3 * agents(loads[0]) + 6 * agents(loads[1])) / 40
    busy = 3 * loads[0] + 6 * loads[1]
    present = 1 - g.shrinkage / 100
    yield "right", staff / present
    yield "shrinkage added as a mark-up", staff * (1 + g.shrinkage / 100)
    yield "shrinkage forgotten", staff
    yield "only one day of the week", staff / 5 / present
    yield "staffed for the day's mean rate", 5 * 9 * agents(busy / 9) / 40 / present
    yield "load in place of the agents needed", 5 * busy / 40 / present


# Sheet 15


def busy_period(g):
    load = g.jobs * g.minutes / 60
    length = g.minutes / (1 - load)
    yield "right", length
    yield "left in hours", length / 60
    yield "formula for the mean wait", load * length
    yield "number of jobs in a busy period", 1 / (1 - load)
    yield "only the first job's arrivals counted", g.minutes * (1 + load)
    yield "busy minutes in an hour", 60 * load


def three_jobs(g):
    arrivals, sizes = (0, 2, 3), (g.first, g.second, g.third)

    def mean_response(rank=lambda job, left: left, interrupts=True):
        left, now, total = dict(enumerate(sizes)), 0, 0
        while left:
            next_arrival = min((time for time in arrivals if time > now), default=inf)
            present = [job for job in left if arrivals[job] <= now]
            if not present:
                now = next_arrival
                continue
            job = min(present, key=lambda job: rank(job, left[job]))
            step = min(left[job], next_arrival - now) if interrupts else left[job]
            now += step
            left[job] -= step
            if left[job] == 0:
                total += now - arrivals[job]
                del left[job]
        return total / 3

    yield "right", mean_response()
    yield "no job interrupted", mean_response(interrupts=False)
    yield "finishing times in place of response times", mean_response() + sum(arrivals) / 3
    yield "waiting times only", mean_response() - sum(sizes) / 3
    yield "first come, first served", mean_response(lambda job, left: job)
    yield "total not divided by three", 3 * mean_response()


def slowdowns(g):
    shared = 1 / (1 - g.load)

    def wait(scv=g.scv):
        return g.load * shared * g.mean * (1 + scv) / 2

    yield "right", [1 + wait() / g.size, shared]
    yield "own service left out under FCFS", [wait() / g.size, shared]
    yield "response times in place of slowdowns", [g.size + wait(), g.size * shared]
    yield "mean size in place of the job's size", [1 + wait() / g.mean, shared]
    yield "overall mean response divided by the size", [(g.mean + wait()) / g.size, shared]
    yield "SCV squared again", [1 + wait(g.scv**2) / g.size, shared]


def sjf_wait(g):
    small, large = g.small_rate, g.large_rate * g.large
    residual = (small + large * g.large) / 2
    wait = residual / ((1 - small) * (1 - small - large))
    yield "right", wait
    yield "FCFS wait", wait * (1 - small)
    yield "service included", wait + g.large
    yield "the half forgotten", 2 * wait
    yield "total load in both factors", residual / (1 - small - large) ** 2
    yield "wait of a small job", residual / (1 - small)


def srpt_large(g):
    small, large = g.small_rate * g.small, g.large_rate * g.large
    residual = (small * g.small + large * g.large) / 2
    wait = residual / ((1 - small) * (1 - small - large))
    residence = g.small + (g.large - g.small) / (1 - small)
    yield "right", wait + residence
    yield "never interrupted", wait + g.large
    yield "interrupted to the very end", wait + g.large / (1 - small)
    yield "wait before the start forgotten", residence
    yield "total load in both factors", residual / (1 - small - large) ** 2 + residence
    yield "FCFS wait before the start", wait * (1 - small) + residence


def srpt_small(g):
    lam, x, p = sympy.symbols("lam x p")
    residual, idle = lam * x**2 / 2, 1 - lam * p * x
    yield "right", x + residual / idle
    yield "larger jobs ignored", x + p * residual / idle
    yield "own service left out", residual / idle
    yield "denominator squared", x + residual / idle**2
    yield "p missing from the load", x + residual / (1 - lam * x)
    yield "processor sharing among the small jobs", x / idle


BY_SHEET = {
    "sheet01": {
        "coffee_break": coffee_break,
        "printer": printer,
        "clinic": clinic_wait,
        "order_server": order_server,
        "food_van": food_van,
    },
    "sheet02": {
        "barber_shop": barber_shop,
        "share_dropped": share_dropped,
        "places": places,
        "car_wash": car_wash,
        "check_in": check_in,
    },
    "sheet03": {
        "sojourn": three_bays,
        "photograph": photograph,
        "long_gap": long_gap,
        "was_empty": was_empty,
        "surplus": surplus,
    },
    "sheet04": {
        "flows": flows,
        "clinic": clinic_network,
        "sojourn": doors,
        "overflow": overflow,
        "fault_flows": fault_flows,
    },
    "sheet05": {
        "demands": tile_demands,
        "two_jobs": two_jobs,
        "scooters": scooters,
        "second_node": second_node,
        "inflows": inflows,
    },
    "sheet06": {
        "state_count": state_count,
        "table": table,
        "measures": measures,
        "cell": cell,
        "someone_waits": someone_waits,
    },
    "sheet07": {
        "visit_ratios": visit_ratios,
        "response_times": response_times,
        "phone_shop": phone_shop,
        "ring_throughput": ring_throughput,
    },
    "sheet08": {
        "demands": mail_demands,
        "response_time": response_time,
        "throughput_bounds": throughput_bounds,
        "downtime": downtime,
        "catalogue": catalogue,
        "best_split": best_split,
    },
    "sheet09": {
        "uneven_response": uneven_response,
        "capped_site": capped_site,
        "blocked_capacity": blocked_capacity,
        "batch_number": batch_number,
        "balanced_response": balanced_response,
    },
    "sheet10": {
        "bus_wait": bus_wait,
        "scanner_wait": scanner_wait,
        "second_wait": second_wait,
        "priority_waits": priority_waits,
        "who_pays": who_pays,
        "break_even": break_even,
    },
    "sheet11": {
        "web_times": web_times,
        "joinery": joinery,
        "library": library,
        "tipping_share": tipping_share,
        "next_round": next_round,
    },
    "sheet12": {
        "small_log": small_log,
        "rush_load": rush_load,
        "two_predictions": two_predictions,
        "rush_wait": rush_wait,
        "grill_servers": grill_servers,
    },
    "sheet13": {
        "two_steps": two_steps,
        "long_run": long_run,
        "rework": rework,
        "generator": generator,
        "availability": availability,
        "data_loss": data_loss,
    },
    "sheet14": {
        "taxi": taxi,
        "beds": beds,
        "bank": bank,
        "promise": promise,
        "pizza": pizza,
        "growth": growth,
        "payroll": payroll,
    },
    "sheet15": {
        "busy_period": busy_period,
        "three_jobs": three_jobs,
        "slowdowns": slowdowns,
        "sjf_wait": sjf_wait,
        "srpt_large": srpt_large,
        "srpt_small": srpt_small,
    },
}
