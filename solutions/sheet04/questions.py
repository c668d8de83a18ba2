"""Sheet 4, Jackson networks. This file holds the key: try the sheet before you read on."""

import itertools
import math
from functools import cache

import numpy as np

import qnlearn as qn
from qnlearn.sheets import Mistake, Sheet

sheet = Sheet("sheet04", term="")


def flows_from(arrival_rates, routing):
    return np.linalg.solve(np.eye(len(routing)) - np.transpose(routing), arrival_rates)


def forward(routing):
    """The routing without its moves back to the same or an earlier station."""
    return np.triu(routing, 1)


sheet.number(
    "flows",
    r"""
    Parcels enter a depot at the rates $\gamma = (<<outside>>)$ an hour, at stations 1, 2 and 3.
    A parcel that leaves station $i$ goes to station $j$ with probability $p_{ij}$, where

    $$P = <<routing>>,$$

    and otherwise it leaves the depot. Every station is stable. Find the flows
    $(\lambda_1, \lambda_2, \lambda_3)$, in parcels per hour.
    """,
    vary={
        "outside": [(first, second, 0) for first in (20, 30, 40, 60) for second in (5, 10, 15)],
        "a": [0.3, 0.4, 0.5, 0.6],
        "b": [0.1, 0.2, 0.3],
        "c": [0.5, 0.6, 0.8],
        "d": [0.1, 0.2, 0.25, 0.4],
    },
    derive={"routing": lambda v: [[0, v.a, v.b], [0, 0, v.c], [v.d, 0, 0]]},
    answer=lambda v: flows_from(v.outside, v.routing),
    mistakes=[
        Mistake("routing transposed", lambda v: flows_from(v.outside, np.transpose(v.routing))),
        Mistake("feedback left out", lambda v: flows_from(v.outside, forward(v.routing))),
        Mistake(
            "one move only",
            lambda v: v.outside + np.dot(v.outside, v.routing),
            "A station passes on a share of its whole flow λ, not only of its new arrivals γ.",
        ),
        Mistake(
            "visit ratios for flows",
            lambda v: flows_from(v.outside, v.routing) / sum(v.outside),
            "Those are the visits per parcel. The question asks for visits per hour.",
        ),
        Mistake(
            "routing left out",
            lambda v: v.outside,
            "Those are the arrivals from outside. Each station also gets parcels from the others.",
        ),
    ],
    hints=[
        r"Write one equation for each station: $\lambda_j = \gamma_j + \sum_i \lambda_i\, p_{ij}$. "
        "The sum runs down column $j$.",
        r"Express $\lambda_2$ and then $\lambda_3$ in terms of $\lambda_1$, and put the result "
        "into the first equation.",
    ],
)

sheet.choice(
    "not_poisson",
    """
    New jobs reach station 1 as a Poisson stream, and go on to station 2 and then to station 3.
    From there, each returns to station 2 with probability 1/2, and otherwise leaves. The stations
    are single exponential servers, in steady state. Which stream is **not** Poisson?
    """,
    options={
        "a": "The jobs that go from station 1 to station 2.",
        "b": "The jobs that go from station 2 to station 3.",
        "c": "The jobs that leave the network.",
        "d": "None: all three are Poisson, or Jackson's theorem would not hold.",
    },
    answer="b",
    mistakes=[
        Mistake(
            "feedback taken to act upstream",
            "a",
            "Nothing ever returns to station 1, so it is a plain M/M/1 queue. What does Burke's "
            "theorem say about its departures?",
        ),
        Mistake(
            "exit taken for part of the loop",
            "c",
            "Bursts come from one job passing the same point several times. How often can a job "
            "leave the network?",
        ),
        Mistake(
            "product form taken for Poisson flows",
            "d",
            "The proof of Jackson's theorem balances flows of probability. It never needs the "
            "streams inside the network to be Poisson.",
        ),
    ],
    hints=["Draw the network. Along which arrows can the same job travel twice?"],
)


def clinic_network(v, **changes):
    parts = {
        "arrival_rates": [v.walk_ins, v.referred, 0],
        "service_rates": 60 / np.array([v.nurse_minutes, v.doctor_minutes, v.xray_minutes]),
        "routing": [[0, 1 - v.sent_home / 100, 0], [0, 0, v.xrayed / 100], [0, 1, 0]],
        "servers": [1, v.doctors, 1],
    }
    return qn.OpenNetwork(**parts | changes)


def clinic_load(v):
    network = clinic_network(v)
    flows = flows_from(network.arrival_rates, network.routing)
    return max(flows / network.service_rates / network.servers)


sheet.model(
    "clinic",
    """
    In an hour, <<walk_ins>> patients walk into a clinic and see the nurse, who takes
    <<nurse_minutes>> minutes on average. She sends <<sent_home>>% of them home, and the rest to
    the doctors. Referred patients, who come at a rate of <<referred>> an hour, go straight to the
    doctors. There are <<doctors>> doctors with one waiting room, and a consultation takes
    <<doctor_minutes>> minutes on average.

    After any consultation, <<xrayed>>% of patients go to the one X-ray machine, and the others go
    home. An X-ray takes <<xray_minutes>> minutes on average, and the patient then queues for the
    doctors again.

    Arrivals are Poisson and all times are exponential. Build the network, with rates **per hour**.
    """,
    points=2,
    vary={
        "walk_ins": [6, 8, 9, 12],
        "referred": [1, 2, 3],
        "nurse_minutes": [3, 4, 5],
        "sent_home": [10, 20, 25, 30],
        "doctors": [2, 3, 4],
        "doctor_minutes": [10, 12, 15, 20],
        "xrayed": [10, 20, 25, 30, 40],
        "xray_minutes": [6, 10, 12],
    },
    # No load falls on these limits, where round-off would decide who gets which numbers.
    where=lambda v: 0.511 < clinic_load(v) < 0.919,
    answer=clinic_network,
    mistakes=[
        Mistake(
            "rate taken for mean time",
            lambda v: clinic_network(v, service_rates=60 / clinic_network(v).service_rates),
        ),
        Mistake(
            "wrong time unit",
            lambda v: clinic_network(v, service_rates=clinic_network(v).service_rates / 60),
        ),
        Mistake(
            "feedback left out",
            lambda v: clinic_network(v, routing=forward(clinic_network(v).routing)),
            "Follow a patient who has just had an X-ray. Where does the story send them?",
        ),
        Mistake(
            "several servers taken for one fast one",
            lambda v: clinic_network(
                v, servers=1, service_rates=clinic_network(v).service_rates * [1, v.doctors, 1]
            ),
            "Several doctors are not one fast doctor: a single patient is seen no faster. Give "
            "the rate of one doctor, and their number in servers=.",
        ),
        Mistake(
            "flows taken for outside arrivals",
            lambda v: clinic_network(
                v,
                arrival_rates=flows_from([v.walk_ins, v.referred, 0], clinic_network(v).routing),
            ),
            "arrival_rates holds only the arrivals from outside, γ. The routing adds the rest.",
        ),
        Mistake(
            "the nurse's patients counted twice",
            lambda v: clinic_network(
                v, arrival_rates=[v.walk_ins, v.referred + v.walk_ins * (1 - v.sent_home / 100), 0]
            ),
            "The routing already brings the nurse's patients to the doctors. arrival_rates holds "
            "only those from outside.",
        ),
        Mistake(
            "sent back to the wrong station",
            lambda v: clinic_network(v, routing=[*clinic_network(v).routing[:2], [1, 0, 0]]),
            "After an X-ray, a patient queues for the doctors, not for the nurse.",
        ),
    ],
    hints=[
        "There are three stations, and patients come from outside to two of them. Going home is "
        "not a station: its probability is 1 minus the sum of the row of the routing matrix.",
        "`qn.OpenNetwork(arrival_rates=[...], service_rates=[...], routing=[[...], ...], "
        "servers=[...])`. Show the result, and compare its diagram with the story.",
    ],
)


def workshop(v, reroute=np.array):
    """Each station's visits per job and response time in minutes, under a changed routing."""
    routing = reroute([[0, 1], [v.repainted / 100, v.repolished / 100]])
    visits = flows_from([1, 0], routing)
    service = np.array([v.paint, v.polish])
    return visits, service / (1 - v.doors / 60 * visits * service)


def time_with_visits(v, *visits):
    demands = np.multiply(visits, [v.paint, v.polish]).tolist()
    return sum(demand / (1 - v.doors / 60 * demand) for demand in demands)


sheet.number(
    "sojourn",
    """
    A workshop receives a Poisson stream of <<doors>> doors an hour. A door is painted, in
    <<paint>> minutes on average, and then polished, in <<polish>> minutes on average. After any
    polishing, <<repainted>>% of doors go back to be painted and polished again, <<repolished>>%
    rejoin the queue for polishing only, and the rest are finished. There is one painter and one
    polisher, and their times are exponential.

    How long does a door spend in the workshop on average, in **minutes**?
    """,
    points=2,
    vary={
        "doors": [2, 3, 4, 5, 6],
        "paint": [6, 8, 10, 12, 15],
        "polish": [4, 5, 6, 8, 10],
        "repainted": [10, 20, 25],
        "repolished": [10, 15, 20, 25, 30],
    },
    where=lambda v: all(
        24.1 < v.doors * visits * minutes < 53.9
        for visits, minutes in [
            ((100 - v.repolished) / (100 - v.repolished - v.repainted), v.paint),
            (100 / (100 - v.repolished - v.repainted), v.polish),
        ]
    ),
    answer=lambda v: np.dot(*workshop(v)),
    mistakes=[
        Mistake("feedback left out", lambda v: np.dot(*workshop(v, forward))),
        Mistake("routing transposed", lambda v: np.dot(*workshop(v, np.transpose))),
        Mistake(
            "visit ratios left out",
            lambda v: workshop(v)[1].sum(),
            "That is one visit to each station. The average door makes more than one.",
        ),
        Mistake(
            "repeats left out of the loads",
            lambda v: workshop(v)[0] @ workshop(v, forward)[1],
            "You count the repeated visits. They also raise the loads, which slows every visit.",
        ),
        Mistake(
            "waiting time for response time",
            lambda v: workshop(v)[0] @ (workshop(v)[1] - [v.paint, v.polish]),
        ),
        Mistake("wrong time unit", lambda v: np.dot(*workshop(v)) / 60),
        Mistake(
            "only one repeat",
            lambda v: time_with_visits(
                v, 1 + v.repainted / 100, 1 + (v.repainted + v.repolished) / 100
            ),
            "A door that goes back can go back again, any number of times. Solve the traffic "
            "equations.",
        ),
        Mistake(
            "every repeat sent to painting",
            lambda v: time_with_visits(v, *[workshop(v)[0][1]] * 2),
            "Some doors are only polished again, so the painter has a smaller flow than the "
            "polisher.",
        ),
        Mistake(
            "loops solved separately",
            lambda v: time_with_visits(
                v, *np.cumprod([100 / (100 - v.repainted), 100 / (100 - v.repolished)])
            ),
            "After each polishing, a door may go back to either station. Solve the two traffic "
            "equations together.",
        ),
        Mistake(
            "sum of the flows for the throughput",
            lambda v: np.dot(*workshop(v)) / workshop(v)[0].sum(),
            "For the whole workshop, divide by the rate of new doors, not by the sum of the flows.",
        ),
        Mistake(
            "a station's flow for the throughput",
            lambda v: np.dot(*workshop(v)) / workshop(v)[0][0],
            "For the whole workshop, divide by the rate of new doors. The painter's flow includes "
            "repeats.",
        ),
    ],
    hints=[
        r"This is the lesson's network of diagnosis and repair, with $\alpha = 0$. Find the two "
        "flows first, and from them the loads.",
        r"Add up $L_i = \rho_i/(1-\rho_i)$, and apply Little's law to the whole workshop. Its "
        "throughput is the rate of *new* doors.",
    ],
)


def office_loads(v, reroute=np.array):
    routing = reroute([[0, v.p], [v.q, 0]])
    return flows_from([v.arrival_rate, 0], routing) / v.service_rates


def either(chances):
    return 1 - (1 - chances).prod()


sheet.number(
    "overflow",
    r"""
    Lecture note 9 gives its network of two stations no service rates, so here are some. Jobs
    reach station 1 from outside as a Poisson stream of <<arrival_rate>> an hour. From station 1
    they go to station 2 with probability <<p>>, and from station 2 back to station 1 with
    probability <<q>>; otherwise they leave. Each station is one exponential server, and
    $(\mu_1, \mu_2) = (<<service_rates>>)$ an hour.

    Each station has a shelf for <<shelf>> jobs, counting the one in service. Any more are stacked
    on the floor. For what fraction of the time is there a job on the floor at **one or both**
    stations?
    """,
    points=2,
    vary={
        "arrival_rate": [6, 8, 9, 12, 15],
        "p": [0.6, 0.75, 0.8],
        "q": [0.2, 0.25, 0.3, 0.5],
        "service_rates": [*itertools.product((12, 16, 20, 25, 30), (8, 10, 12, 15, 20))],
        "shelf": [3, 4, 5],
    },
    where=lambda v: all(0.611 < load < 0.891 for load in office_loads(v)),
    answer=lambda v: either(office_loads(v) ** (v.shelf + 1)),
    mistakes=[
        Mistake("feedback left out", lambda v: either(office_loads(v, forward) ** (v.shelf + 1))),
        Mistake(
            "routing transposed", lambda v: either(office_loads(v, np.transpose) ** (v.shelf + 1))
        ),
        Mistake(
            '"at least" taken for "more than"',
            lambda v: either(office_loads(v) ** v.shelf),
            "A shelf that is exactly full puts nothing on the floor.",
        ),
        Mistake(
            "overlap counted twice",
            lambda v: (office_loads(v) ** (v.shelf + 1)).sum(),
            "Adding the two probabilities counts twice the time when both stations overflow.",
        ),
        Mistake(
            "both taken for either",
            lambda v: (office_loads(v) ** (v.shelf + 1)).prod(),
            "That is the time when both overflow at once. One is enough.",
        ),
        Mistake("percent for fraction", lambda v: 100 * either(office_loads(v) ** (v.shelf + 1))),
        Mistake(
            "exactly for at least",
            lambda v: either((1 - office_loads(v)) * office_loads(v) ** (v.shelf + 1)),
            "You have counted only the case of exactly one job on the floor at a station. There "
            "may be more.",
        ),
        Mistake(
            "the same flow at both stations",
            lambda v: either((office_loads(v) / [1, v.p]) ** (v.shelf + 1)),
            "Only some of the jobs that leave station 1 go to station 2.",
        ),
        Mistake(
            "only the busier station",
            lambda v: office_loads(v).max() ** (v.shelf + 1),
            "That is one station. The other can overflow too.",
        ),
    ],
    hints=[
        r"Find the flows and the loads. Station $i$ holds more than $n$ jobs with probability "
        r"$\rho_i^{\,n+1}$.",
        "Find the probability that *neither* overflows. What does Jackson's theorem let you do "
        "with the two stations' probabilities?",
    ],
)


def network_of(draw, stations, staying=0.8):
    """Outside rates, and a routing matrix whose rows add up to `staying`."""
    routing = np.array([draw.shares(stations, staying) for _ in range(stations)])
    return draw.numbers(1, 11, stations), routing.round(5)


def changed(network, *, entering=1, moving=1):
    return network[0] * entering, network[1] * moving


sheet.function(
    "traffic",
    r"""
    Write a solver for the traffic equations of an open network with any number of stations.

    - `arrival_rates` is a NumPy array of the outside rates $\gamma_i$.
    - `routing` is a square NumPy array: `routing[i, j]` is $p_{ij}$. Every job leaves in the end.

    Return the flows $\lambda_i$. You may use NumPy's linear algebra.
    """,
    points=2,
    answer=flows_from,
    cases={
        "no loops": lambda draw: changed(network_of(draw, 3), moving=1 - np.tri(3)),
        "loops between stations": lambda draw: changed(network_of(draw, 2), moving=1 - np.eye(2)),
        "one station with repeats": lambda draw: network_of(draw, 1, draw.number(0.1, 0.9)),
        "a station that nobody visits": lambda draw: changed(
            network_of(draw, 3), entering=[1, 0, 0], moving=[1, 1, 0]
        ),
        "many stations": lambda draw: network_of(draw, draw.integer(6, 9)),
        "jobs that seldom leave": lambda draw: network_of(draw, 2, 0.999),
    },
    mistakes=[
        Mistake("routing transposed", lambda rates, routing: flows_from(rates, routing.T)),
        Mistake("feedback left out", lambda rates, routing: flows_from(rates, forward(routing))),
        Mistake(
            "one move only",
            lambda rates, routing: rates + rates @ routing,
            "λ stands on both sides of the equations: it is λP that is added to γ, not γP.",
        ),
    ],
    hints=[
        r"Collect the unknowns on one side: $\lambda (I - P) = \gamma$, where $\lambda$ is a row.",
        "`np.linalg.solve(A, b)` finds the *column* $x$ with $Ax = b$. Repeating "
        "`flow = gamma + flow @ P` works too, but takes very many iterations if jobs seldom "
        "leave.",
    ],
)


def fault_flows(v, repeat, onward, back, again):
    first = v.gamma / (1 - repeat - onward * back / (1 - again))
    return [first, first * onward / (1 - again)]


sheet.formula(
    "fault_flows",
    r"""
    Van Foreest's exercise, with a second exit. Faults arrive for diagnosis, station 1, at rate
    $\gamma$. A fraction $\alpha$ of all diagnoses must be repeated, and a fraction $\delta$ of
    all diagnoses find nothing wrong, so that the job leaves. The rest go to repair, station 2.
    After a repair, a fraction $\beta_1$ goes back to diagnosis, a fraction $\beta_2$ is repaired
    again, and the rest leave.

    Find the flows $[\lambda_1, \lambda_2]$. Then see what becomes of them at $\delta = 0$, and
    whether $\lambda_2$ is still independent of $\alpha$ when $\delta > 0$.
    """,
    points=3,
    symbols={
        "gamma": (1, 9),
        "alpha": (0.05, 0.45),
        "delta": (0.05, 0.45),
        "beta1": (0.05, 0.45),
        "beta2": (0.05, 0.45),
    },
    answer=lambda v: fault_flows(v, v.alpha, 1 - v.alpha - v.delta, v.beta1, v.beta2),
    mistakes=[
        Mistake(
            "second exit left out",
            lambda v: fault_flows(v, v.alpha, 1 - v.alpha, v.beta1, v.beta2),
            "Those are the lesson's flows. Now fewer of the diagnoses lead to a repair.",
        ),
        Mistake(
            "share of the rest taken for share of all",
            lambda v: fault_flows(v, v.alpha, (1 - v.alpha) * (1 - v.delta), v.beta1, v.beta2),
            "Both α and δ are shares of all diagnoses: with the share that goes to repair, they "
            "add up to 1.",
        ),
        Mistake("feedback left out", lambda v: fault_flows(v, 0, 1 - v.alpha - v.delta, 0, 0)),
        Mistake(
            "routing transposed",
            lambda v: fault_flows(v, v.alpha, v.beta1, 1 - v.alpha - v.delta, v.beta2),
        ),
    ],
    hints=[
        "Write down the routing matrix. Only one entry differs from the lesson's.",
        r"The equation for station 2 gives $\lambda_2$ as a multiple of $\lambda_1$. Put that "
        "into the equation for station 1, or hand both to `sympy.solve`.",
    ],
)


@cache
def mean_present(flow, minutes, staff):
    if flow * minutes >= 60 * staff - 1e-9:
        return math.inf
    return float(qn.solve(qn.MMc(flow, 60 / minutes, staff)).mean_number)


def claim_flows(v):
    checked = 1 / (1 - v.assessed / 100 * v.returned / 100)
    return [v.claims * checked, v.claims * checked * v.assessed / 100, v.claims]


def claim_minutes(v, staff):
    return 60 * sum(map(mean_present, claim_flows(v), v.minutes, staff)) / v.claims


def best_staff(v):
    splits = itertools.combinations(range(1, v.staff), 2)
    return min(([a, b - a, v.staff - b] for a, b in splits), key=lambda s: claim_minutes(v, s))


def staff_by_service_time(v):
    first, last = (max(1, round(v.staff * v.minutes[i] / sum(v.minutes))) for i in (0, 2))
    return [first, v.staff - first - last, last]


def staff_evenly(v):
    return [(v.staff + extra) // 3 for extra in (1, 2, 0)]


sheet.design(
    "team",
    """
    An insurer receives a Poisson stream of <<claims>> claims an hour. Every claim is first
    checked. After any check, <<assessed>>% of claims go to assessment and the others to payment.
    Assessment sends <<returned>>% of its claims back to be checked again, and the others to
    payment. After payment a claim is done. The times at the three desks are exponential, with
    means of $(<<minutes>>)$ minutes for checking, assessment and payment. Each desk has one
    queue.

    Assign at most <<staff>> clerks so that a claim takes at most **<<target>> minutes** on
    average. Answer with `[clerks for checking, for assessment, for payment]`. You may use
    `qn.solve`.
    """,
    points=3,
    vary={
        "claims": [12, 15, 18, 20],
        "assessed": [30, 40, 50],
        "returned": [40, 50, 60],
        "minutes": [*itertools.product((10, 12, 15), (15, 20), (3, 4, 5))],
        "spare": [2, 3],
    },
    derive={
        "staff": lambda v: (
            v.spare
            + sum(int(work / 60 + 1e-9) + 1 for work in np.multiply(claim_flows(v), v.minutes))
        ),
        "target": lambda v: math.ceil(1.01 * claim_minutes(v, best_staff(v))),
    },
    where=lambda v: all(
        claim_minutes(v, rule(v)) > v.target + 0.01
        for rule in (staff_by_service_time, staff_evenly)
    ),
    answer=best_staff,
    within=(1, 30),
    whole=True,
    requirements={
        "stay within the number of clerks": lambda v, staff: sum(staff) <= v.staff,
        "keep up at every desk": lambda v, staff: claim_minutes(v, staff) < math.inf,
        "reach the target": lambda v, staff: claim_minutes(v, staff) <= v.target,
    },
    mistakes=[
        Mistake(
            "staff in proportion to service time",
            staff_by_service_time,
            "A desk's work is its time per visit multiplied by its flow, and the flows differ.",
        ),
        Mistake(
            "staff spread evenly",
            staff_evenly,
            "The desks have very different amounts of work. How many clerks does each need just "
            "to be stable?",
        ),
    ],
    hints=[
        "The flows do not depend on the staff. Find them first: desk $i$ needs more than "
        r"$\lambda_i S_i$ clerks just to be stable.",
        "Build the three desks with those least numbers, as `office = qn.OpenNetwork(..., "
        "servers=[...])`. Give each remaining clerk to the desk where "
        "`qn.solve(office.replace(servers=[...])).system_response_time` falls most.",
    ],
)
