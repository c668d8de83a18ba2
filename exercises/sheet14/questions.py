"""Made from sheet.md by qnlearn. This file holds the key: try the sheet before you read on."""

from pathlib import Path

from qnlearn.sheets import Mistake, Sheet
from qnlearn.sheets.worked_names import *

data_file = Path(__file__).parent.joinpath


def erlang_b(a, c):
    B = 1
    for n in range(1, c + 1):
        B = a * B / (n + a * B)
    return B


sheet = Sheet('sheet14', worked_solutions=True, term='')


def _taxi_where(v):
    calls, minutes = v.calls, v.minutes
    return 70 <= calls * minutes <= 210


def _taxi_answer(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B1 = a / (1 + a)
    B2 = a * B1 / (2 + a * B1)
    B3 = a * B2 / (3 + a * B2)
    U = a * (1 - B3) / 3
    taxi = {'lost': B3, 'utilization': U}
    return taxi


def _taxi_mistake_1(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B1 = a / (1 + a)
    B2 = a * B1 / (2 + a * B1)
    B3 = a * B2 / (3 + a * B2)
    taxi = {'lost': B3, 'utilization': a / 3}
    return taxi


def _taxi_mistake_2(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B1 = a / (1 + a)
    B2 = a * B1 / (2 + a * B1)
    taxi = {'lost': B2, 'utilization': a * (1 - B2) / 3}
    return taxi


def _taxi_mistake_3(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B1 = a / (1 + a)
    B2 = a * B1 / (2 + a * B1)
    B3 = a * B2 / (3 + a * B2)
    U = a * (1 - B3) / 3
    taxi = {'lost': B3, 'utilization': 3 * U}
    return taxi


def _taxi_mistake_4(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B1 = a / (1 + a)
    B2 = a * B1 / (2 + a * B1)
    B3 = a * B2 / (3 + a * B2)
    C = B3 / (1 - a / 3 * (1 - B3))
    taxi = {'lost': C, 'utilization': a * (1 - C) / 3}
    return taxi


def _taxi_mistake_5(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B = erlang_b(a / 3, 3)
    taxi = {'lost': B, 'utilization': a * (1 - B) / 3}
    return taxi


def _taxi_mistake_6(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    B = exp(-a) * a ** 3 / 6
    taxi = {'lost': B, 'utilization': a * (1 - B) / 3}
    return taxi


sheet.number(
    'taxi',
    'A taxi company has three agents and no queue: a call that finds all three busy is lost. Calls\narrive as a Poisson process, at <<calls>> per hour. A call takes <<minutes>> minutes on average.\n\nFind the fraction of calls that are `lost`, and the `utilization` of an agent.',
    vary={'calls': [18, 24, 30, 36, 42, 48, 54], 'minutes': [2, 2.5, 3, 4, 5]},
    where=_taxi_where,
    hints=['Find the offered load $a = \\lambda S$, with both values in the same unit of time. Then use the\nErlang B recursion three times, starting from $B(0) = 1$.', 'Lost calls bring no work. The three agents share the carried load, $a\\,(1 - B(3))$.'],
    answer=_taxi_answer,
    mistakes=[
        Mistake('lost calls counted as work', _taxi_mistake_1, 'Your utilization uses the offered load. The agents work only on the calls that are not lost.'),
        Mistake('recursion stopped early', _taxi_mistake_2, 'That is the loss with two agents. The recursion starts at B(0) = 1 and needs three steps.'),
        Mistake('carried load for utilization', _taxi_mistake_3, 'You found the mean number of busy agents. Divide it by the number of agents.'),
        Mistake('Erlang C for Erlang B', _taxi_mistake_4, 'Erlang C is for callers who wait. These callers are lost, so use Erlang B.'),
        Mistake('load per agent for offered load', _taxi_mistake_5, 'Erlang B needs the whole offered load, a = λS. Do not divide it by the number of agents.'),
        Mistake('Poisson probability for Erlang B', _taxi_mistake_6, 'A Poisson distribution has no upper limit, but at most 3 agents can be busy. Divide the weight of state 3 by the sum of the weights of states 0 to 3.'),
    ],
    points=2,
)


def _beds_answer(v):
    patients, long_days, percent = v.patients, v.long_days, v.percent
    S = (8 + long_days) / 5
    a = patients * S
    def least_beds(load):
        return next((c for c in range(200) if erlang_b(load, c) <= percent / 100))
    beds = least_beds(a)
    return beds


def _beds_mistake_1(v):
    patients, long_days, percent = v.patients, v.long_days, v.percent
    S = (8 + long_days) / 5
    a = patients * S
    def least_beds(load):
        return next((c for c in range(200) if erlang_b(load, c) <= percent / 100))
    beds = least_beds(a)
    beds = ceil(a)
    return beds


def _beds_mistake_2(v):
    patients, long_days, percent = v.patients, v.long_days, v.percent
    S = (8 + long_days) / 5
    a = patients * S
    def least_beds(load):
        return next((c for c in range(200) if erlang_b(load, c) <= percent / 100))
    beds = least_beds(a)
    beds = least_beds(a) - 1
    return beds


def _beds_mistake_3(v):
    patients, long_days, percent = v.patients, v.long_days, v.percent
    S = (8 + long_days) / 5
    a = patients * S
    def least_beds(load):
        return next((c for c in range(200) if erlang_b(load, c) <= percent / 100))
    beds = least_beds(a)
    beds = least_beds(patients * (2 + long_days) / 2)
    return beds


def _beds_mistake_4(v):
    patients, long_days, percent = v.patients, v.long_days, v.percent
    S = (8 + long_days) / 5
    a = patients * S
    def least_beds(load):
        return next((c for c in range(200) if erlang_b(load, c) <= percent / 100))
    beds = least_beds(a)
    beds = qn.least_servers(a, 1, wait_probability=percent / 100)
    return beds


def _beds_mistake_5(v):
    patients, long_days, percent = v.patients, v.long_days, v.percent
    S = (8 + long_days) / 5
    a = patients * S
    def least_beds(load):
        return next((c for c in range(200) if erlang_b(load, c) <= percent / 100))
    beds = least_beds(a)
    beds = least_beds(1.6 * patients) + least_beds(0.2 * long_days * patients)
    return beds


sheet.number(
    'beds',
    'Patients arrive at a hospital ward as a Poisson process, at <<patients>> per day. Of these, 80% need\na bed for exactly 2 days, and the other 20% for exactly <<long_days>> days. A patient who finds all\nbeds in use goes to another hospital.\n\nWhat is the smallest number of beds with which at most <<percent>>% of the patients go elsewhere?',
    vary={'patients': [2, 3, 4, 5, 6], 'long_days': [7, 12, 17, 22], 'percent': [1, 2, 5]},
    hints=['The ward is a loss system. What does Erlang B need to know about the time in a bed?', 'Find the mean time in a bed, and the offered load. Then run the Erlang B recursion in a loop, until\nthe loss is small enough.'],
    answer=_beds_answer,
    mistakes=[
        Mistake('no spare beds', _beds_mistake_1, 'That is only the offered load. Patients arrive at random, so the ward needs spare beds.'),
        Mistake('one bed too few', _beds_mistake_2, 'With this number of beds, the loss is still a little above the target.'),
        Mistake('both kinds of patient equally likely', _beds_mistake_3, 'The mean time in a bed is a weighted mean, with the weights 80% and 20%.'),
        Mistake('Erlang C for Erlang B', _beds_mistake_4, 'Erlang C is for patients who wait. These patients go elsewhere, so use Erlang B.', may_pass=True),
        Mistake('a ward for each kind of patient', _beds_mistake_5, 'All patients share the same beds. One ward needs fewer beds than two.'),
    ],
    tolerance=0,
    points=2,
)


def _scripts_answer(v):
    scripts = 'c'
    return scripts


def _scripts_mistake_1(v):
    scripts = 'a'
    return scripts


def _scripts_mistake_2(v):
    scripts = 'b'
    return scripts


def _scripts_mistake_3(v):
    scripts = 'd'
    return scripts


sheet.choice(
    'scripts',
    'Two centres have Poisson arrivals, and more agents than their offered load. Centre 1 has no queue, so\nit loses the calls that find all agents busy. Centre 2 has a queue, and its callers never hang up.\n\nBoth centres change from exponential call lengths to constant call lengths with the same mean.\nWhat happens?',
    hints=['The lesson simulates both kinds of centre with three distributions. Which formula agreed with all three?'],
    options={'a': 'Centre 1 loses fewer calls, and the mean wait at centre 2 becomes shorter.', 'b': 'Neither the loss at centre 1 nor the mean wait at centre 2 changes.', 'c': 'Centre 1 loses the same fraction of calls, and the mean wait at centre 2 becomes shorter.', 'd': 'Centre 1 loses fewer calls, and the mean wait at centre 2 does not change.'},
    answer=_scripts_answer,
    mistakes=[
        Mistake('Erlang B taken as sensitive', _scripts_mistake_1, 'You are right about centre 2. But at centre 1, no queue can grow behind a long call.'),
        Mistake('Erlang C taken as insensitive', _scripts_mistake_2, 'You are right about centre 1. But Erlang C needs exponential call lengths.'),
        Mistake('the two models exchanged', _scripts_mistake_3, 'One of the two results depends only on the mean length of a call, but you chose the wrong one.'),
    ],
)


def _bank_derive_agents(v):
    calls, minutes, spare = v.calls, v.minutes, v.spare
    return calls * minutes // 60 + spare


def _bank_answer(v):
    calls, minutes, seconds, agents = v.calls, v.minutes, v.seconds, v.agents
    a = calls * minutes / 60
    rho = a / agents
    B = erlang_b(a, agents)
    C = B / (1 - rho + rho * B)
    q = exp(-(agents - a) * seconds / (60 * minutes))
    bank = 1 - C * q
    return bank


def _bank_mistake_1(v):
    calls, minutes, seconds, agents = v.calls, v.minutes, v.seconds, v.agents
    a = calls * minutes / 60
    B = erlang_b(a, agents)
    q = exp(-(agents - a) * seconds / (60 * minutes))
    bank = 1 - B * q
    return bank


def _bank_mistake_2(v):
    calls, minutes, agents = v.calls, v.minutes, v.agents
    a = calls * minutes / 60
    rho = a / agents
    B = erlang_b(a, agents)
    C = B / (1 - rho + rho * B)
    bank = 1 - C
    return bank


def _bank_mistake_3(v):
    calls, minutes, seconds, agents = v.calls, v.minutes, v.seconds, v.agents
    a = calls * minutes / 60
    B = erlang_b(a, agents)
    q = exp(-(agents - a) * seconds / (60 * minutes))
    bank = 1 - q
    return bank


def _bank_mistake_4(v):
    calls, minutes, seconds, agents = v.calls, v.minutes, v.seconds, v.agents
    a = calls * minutes / 60
    rho = a / agents
    B = erlang_b(a, agents)
    C = B / (1 - rho + rho * B)
    q = exp(-(agents - a) * seconds / (60 * minutes))
    bank = 1 - C * q ** (1 / agents)
    return bank


def _bank_mistake_5(v):
    calls, minutes, seconds, agents = v.calls, v.minutes, v.seconds, v.agents
    a = calls * minutes / 60
    rho = a / agents
    B = erlang_b(a, agents)
    q = exp(-(agents - a) * seconds / (60 * minutes))
    bank = 1 - rho * q
    return bank


sheet.number(
    'bank',
    'A bank gets <<calls>> calls per hour, as a Poisson process. Their lengths are exponential, with a mean\nof <<minutes>> minutes. There are <<agents>> agents with one queue, and no caller hangs up.\n\nWhat fraction of all calls are answered within <<seconds>> seconds?',
    vary={'calls': [120, 150, 180, 210, 240], 'minutes': [2, 4, 6], 'spare': [2, 3], 'seconds': [15, 20, 30]},
    derive={'agents': _bank_derive_agents},
    hints=['Find $B$ with the recursion. Then the probability of waiting is $C = B/(1 - \\rho + \\rho B)$.', 'A caller who must wait has an exponential waiting time with rate $(c - a)/S$. Use the same unit for\n$S$ and for the time limit.'],
    answer=_bank_answer,
    mistakes=[
        Mistake('Erlang B for Erlang C', _bank_mistake_1, 'You used Erlang B as the probability of waiting. With a queue, all agents are busy more often: use Erlang C.'),
        Mistake('only the calls that do not wait', _bank_mistake_2, 'These calls are answered at once. Add those that wait, but for less than the time limit.'),
        Mistake('only the calls that wait', _bank_mistake_3, 'That is the fraction among the callers who must wait. The service level counts all callers.'),
        Mistake('spare rate of one agent', _bank_mistake_4, 'The exponent needs the spare rate of all the agents: (c − a)/S, not (1 − ρ)/S.'),
        Mistake('utilization for probability of waiting', _bank_mistake_5, 'A caller waits only if all the agents are busy. That probability is Erlang C, not ρ.'),
    ],
    points=2,
)


def _promise_answer(v):
    C, p, a, c, S = v.C, v.p, v.a, v.c, v.S
    ratio = C / (1 - p)
    promise = S * log(ratio) / (c - a)
    return promise


def _promise_mistake_1(v):
    p, a, c, S = v.p, v.a, v.c, v.S
    promise = S * log(1 / (1 - p)) / (c - a)
    return promise


def _promise_mistake_2(v):
    C, p, a, c, S = v.C, v.p, v.a, v.c, v.S
    promise = S * log(C / p) / (c - a)
    return promise


def _promise_mistake_3(v):
    C, p, a, c, S = v.C, v.p, v.a, v.c, v.S
    promise = S * C * log(1 / (1 - p)) / (c - a)
    return promise


sheet.formula(
    'promise',
    'An M/M/c centre has $c$ agents, an offered load $a$ and a mean call length $S$. A caller must wait\nwith probability $C$. Find a formula for the time within which a fraction $p$ of all calls are\nanswered. Assume that $p > 1 - C$.',
    hints=['Set the service level equal to $p$, and solve for $t$.'],
    symbols={'C': (0.3, 0.8), 'p': (0.8, 0.99), 'a': (5, 9), 'c': range(10, 14), 'S': (2, 6)},
    answer=_promise_answer,
    mistakes=[
        Mistake('every caller waits', _promise_mistake_1, 'That is the time for the callers who must wait. Only a fraction C of all callers wait.'),
        Mistake('early calls for late calls', _promise_mistake_2, 'The fraction of calls that wait longer than t must be 1 − p, not p.'),
        Mistake('one exponential for all calls', _promise_mistake_3, 'The wait is exponential only for the callers who must wait. The others wait for no time at all.'),
    ],
    points=2,
)


def _pizza_where(v):
    calls, minutes = v.calls, v.minutes
    return 70 <= calls * minutes <= 200


def _pizza_answer(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    p0 = exp(-a)
    p1 = a * p0
    busy = p1 + 2 * (1 - p0 - p1)
    Lq = a - busy
    pizza = Lq / a
    return pizza


def _pizza_mistake_1(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    p0 = exp(-a)
    p1 = a * p0
    pizza = 1 - p0 - p1
    return pizza


def _pizza_mistake_2(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    p0 = exp(-a)
    p1 = a * p0
    busy = p1 + 2 * (1 - p0 - p1)
    Lq = a - busy
    pizza = Lq / a
    pizza = erlang_b(a, 2)
    return pizza


def _pizza_mistake_3(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    p0 = exp(-a)
    p1 = a * p0
    busy = p1 + 2 * (1 - p0 - p1)
    Lq = a - busy
    pizza = Lq
    return pizza


def _pizza_mistake_4(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    p0 = exp(-a)
    p1 = a * p0
    pizza = (1 - p0 - p1) / 2
    return pizza


def _pizza_mistake_5(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    p0 = exp(-a)
    p1 = a * p0
    pizza = 1 - p0 - p1 - a * p1 / 2
    return pizza


def _pizza_mistake_6(v):
    calls, minutes = v.calls, v.minutes
    a = calls * minutes / 60
    pizza = a ** 2 / (2 + a)
    return pizza


sheet.number(
    'pizza',
    "Two agents take orders for pizza. Calls arrive as a Poisson process, at <<calls>> per hour. A call's\nlength is exponential, with a mean of <<minutes>> minutes. A caller's patience is also exponential, with\nthe same mean as a call. What fraction of the callers hang up?\n\nYou can solve this one by hand.",
    vary={'calls': [24, 30, 36, 42, 48, 54, 60, 72], 'minutes': [1.5, 2, 2.5, 3, 4]},
    where=_pizza_where,
    hints=['Write the rate $\\mu(n)$ at which the state goes down, with $\\theta = \\mu$. Which queue of lesson 2 has\nthe same rates?', 'The number of callers present has a Poisson distribution with mean $a$. Subtract the mean number in\nservice to get $L_q$. Then use $P(\\text{abandon}) = \\theta L_q/\\lambda$.'],
    answer=_pizza_answer,
    mistakes=[
        Mistake('every waiting caller hangs up', _pizza_mistake_1, 'That is the probability that a caller must wait. Some of these callers are answered before they hang up.'),
        Mistake('no queue', _pizza_mistake_2, 'That is Erlang B, where callers have no patience at all. These callers wait for a while.'),
        Mistake('number waiting for fraction', _pizza_mistake_3, 'That is the mean number waiting. Multiply it by the abandonment rate, and divide by the arrival rate.'),
        Mistake('half of the waiting callers hang up', _pizza_mistake_4, "A caller's chance of being answered depends on the queue ahead. Use θ times the mean number waiting.", may_pass=True),
        Mistake('probability of a queue for the fraction who hang up', _pizza_mistake_5, 'That is the probability that somebody is waiting. Each waiting caller hangs up at rate θ, so you need the mean number waiting.'),
        Mistake('Erlang C for Erlang A', _pizza_mistake_6, 'That is the probability of waiting if nobody hangs up. Here callers also leave the queue by hanging up.'),
    ],
    points=3,
)


def _growth_derive_agents(v):
    load, spare = v.load, v.spare
    return load + spare


def _growth_answer(v):
    load, factor, agents = v.load, v.factor, v.agents
    beta = (agents - load) / sqrt(load)
    a = factor * load
    extra = beta * sqrt(a)
    growth = ceil(a + extra)
    return growth


def _growth_mistake_1(v):
    factor, agents = v.factor, v.agents
    growth = factor * agents
    return growth


def _growth_mistake_2(v):
    load, factor, agents = v.load, v.factor, v.agents
    a = factor * load
    growth = a + agents - load
    return growth


def _growth_mistake_3(v):
    load, factor, agents = v.load, v.factor, v.agents
    beta = (agents - load) / sqrt(load)
    a = factor * load
    extra = beta * sqrt(a)
    growth = floor(a + extra)
    return growth


def _growth_mistake_4(v):
    factor, agents = v.factor, v.agents
    growth = ceil(agents * sqrt(factor))
    return growth


def _growth_mistake_5(v):
    load, factor, agents = v.load, v.factor, v.agents
    a = factor * load
    growth = ceil(a + (agents - load) * sqrt(a))
    return growth


def _growth_mistake_6(v):
    load, factor, agents = v.load, v.factor, v.agents
    a = factor * load
    growth = ceil(a + (agents - load) / load * sqrt(a))
    return growth


def _growth_mistake_7(v):
    load, factor, agents = v.load, v.factor, v.agents
    beta = (agents - load) / sqrt(load)
    a = factor * load
    extra = beta * sqrt(a)
    growth = a + extra
    return growth


sheet.number(
    'growth',
    'A centre has <<agents>> agents for a load of <<load>> erlangs. Next year it will get <<factor>> times as\nmany calls, with the same mean length. The manager wants about the same probability of waiting as today.\n\nHow many agents does square-root staffing give? Round only the final result, up to a whole number.',
    vary={'load': [16, 25, 36, 49, 64], 'spare': [5, 6, 8, 9], 'factor': [3, 5, 6, 8]},
    derive={'agents': _growth_derive_agents},
    hints=["Find today's $\\beta$ from $c = a + \\beta\\sqrt{a}$. Use the same $\\beta$ for the new load."],
    answer=_growth_answer,
    mistakes=[
        Mistake('staff proportional to load', _growth_mistake_1, 'That keeps the utilization the same. The spare agents need to grow only with the square root of the load.'),
        Mistake('same number of spare agents', _growth_mistake_2, 'A larger load has larger random changes, so it needs more spare agents than today.'),
        Mistake('rounded down', _growth_mistake_3, 'Round up, so that the service is not worse than the rule asks for.'),
        Mistake('square root for all the agents', _growth_mistake_4, 'Only the spare agents grow with the square root. The load itself grows in proportion to the calls.'),
        Mistake('spare agents for β', _growth_mistake_5, "To get β, divide today's spare agents by the square root of today's load."),
        Mistake('square root left out of β', _growth_mistake_6, "To get β, divide today's spare agents by the square root of today's load, not by the load."),
        Mistake('not rounded', _growth_mistake_7, 'A centre has a whole number of agents. Round up.'),
    ],
    tolerance=0,
    points=2,
)


def _payroll_answer(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    paid = hours / (1 - shrinkage / 100)
    payroll = paid / 40
    return payroll


def _payroll_mistake_1(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    payroll = hours * (1 + shrinkage / 100) / 40
    return payroll


def _payroll_mistake_2(v):
    morning, afternoon, minutes = v.morning, v.afternoon, v.minutes
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    payroll = hours / 40
    return payroll


def _payroll_mistake_3(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    payroll = 5 * (3 * morning + 6 * afternoon) * minutes / 60 / (1 - shrinkage / 100) / 40
    return payroll


def _payroll_mistake_4(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    paid = hours / (1 - shrinkage / 100)
    payroll = paid / 40
    payroll = 45 * staff((morning + 2 * afternoon) / 3) / (1 - shrinkage / 100) / 40
    return payroll


def _payroll_mistake_5(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    payroll = 45 * first / (1 - shrinkage / 100) / 40
    return payroll


def _payroll_mistake_6(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    payroll = hours * (1 - shrinkage / 100) / 40
    return payroll


def _payroll_mistake_7(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    paid = hours / (1 - shrinkage / 100)
    payroll = paid / 5 / 40
    return payroll


def _payroll_mistake_8(v):
    morning, afternoon, minutes, shrinkage = v.morning, v.afternoon, v.minutes, v.shrinkage
    def staff(calls):
        return qn.least_servers(calls / 60, 1 / minutes, service_level=0.8, within=1 / 3)
    first = staff(morning)
    second = staff(afternoon)
    hours = 5 * (3 * first + 6 * second)
    paid = hours / (1 - shrinkage / 100)
    payroll = paid / 40
    payroll = ceil(payroll)
    return payroll


sheet.number(
    'payroll',
    'A centre is open on five days a week. Each day it gets <<morning>> calls per hour for 3 hours, and then\n<<afternoon>> calls per hour for 6 hours. A call takes <<minutes>> minutes on average. In each of the two\nperiods, the centre uses the fewest agents that answer 80% of the calls within 20 seconds, according to\nErlang C.\n\nShrinkage is <<shrinkage>>%, and a full-time agent is paid for 40 hours a week. How many full-time\nequivalents does the centre need? Do not round the result.',
    vary={'morning': [240, 300, 360, 420], 'afternoon': [90, 120, 150, 180], 'minutes': [3, 4, 5], 'shrinkage': [25, 30, 35]},
    hints=['Treat each period as its own M/M/c queue. `qn.least_servers` finds its agents, with the arguments\n`service_level` and `within`. Use minutes for all rates and times.', 'Add up the hours on the phones in a week. These are only the fraction $1 - s$ of the paid hours.'],
    answer=_payroll_answer,
    mistakes=[
        Mistake('shrinkage added', _payroll_mistake_1, 'Shrinkage is a fraction of the paid time, not of the time on the phones. Divide by 1 − s.'),
        Mistake('shrinkage left out', _payroll_mistake_2, 'That counts only the hours on the phones. Agents are also paid for breaks, training and holidays.'),
        Mistake('no spare agents', _payroll_mistake_3, 'You used the offered load as the number of agents. The service level needs more agents than that.'),
        Mistake("the day's average for both periods", _payroll_mistake_4, 'With enough agents for the average rate only, the first period misses its target. Find the number of agents for each period.', may_pass=True),
        Mistake('the peak for the whole day', _payroll_mistake_5, 'The second period has fewer calls, and needs fewer agents.'),
        Mistake('shrinkage subtracted', _payroll_mistake_6, 'The centre must pay for more hours than are spent on the phones. Divide by 1 − s, where s is the shrinkage.'),
        Mistake('one day for a week', _payroll_mistake_7, 'The 40 paid hours are for a week, and the centre is open on five days.'),
        Mistake('rounded up', _payroll_mistake_8, 'Full-time equivalents need not be a whole number, since some agents can work part time.', may_pass=True),
    ],
    points=3,
)


