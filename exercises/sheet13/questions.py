"""Made from sheet.md by qnlearn. This file holds the key: try the sheet before you read on."""

from pathlib import Path

from qnlearn.sheets import Mistake, Sheet
from qnlearn.sheets.worked_names import *

data_file = Path(__file__).parent.joinpath


sheet = Sheet('sheet13', worked_solutions=True, term='')


def _two_steps_answer(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    first = P[1].tolist()
    strong = float(first @ P[:, 0])
    weak = float(first @ P[:, 1])
    down = float(first @ P[:, 2])
    two_steps = [strong, weak, down]
    return two_steps


def _two_steps_mistake_1(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    first = P[1].tolist()
    two_steps = first
    return two_steps


def _two_steps_mistake_2(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    two_steps = (P[1] ** 2).tolist()
    return two_steps


def _two_steps_mistake_3(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    two_steps = (P @ P)[:, 1].tolist()
    return two_steps


def _two_steps_mistake_4(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    two_steps = (P @ P)[0].tolist()
    return two_steps


def _two_steps_mistake_5(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    two_steps = (P @ P @ P)[1].tolist()
    return two_steps


def _two_steps_mistake_6(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    two_steps = P[:, 1].tolist()
    return two_steps


def _two_steps_mistake_7(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    moves = P - np.diag(np.diag(P))
    two_steps = (moves @ moves)[1].tolist()
    return two_steps


def _two_steps_mistake_8(v):
    weakens, recovers, drops, reconnects = v.weakens, v.recovers, v.drops, v.reconnects
    P = np.array([[100 - weakens, weakens, 0], [recovers, 100 - recovers - drops, drops], [reconnects, 0, 100 - reconnects]]) / 100
    wrong = np.array([P[0], P[1], [0, P[2, 0], P[2, 2]]])
    two_steps = (wrong @ wrong)[1].tolist()
    return two_steps


sheet.number(
    'two_steps',
    'A wireless link is strong, weak or down. Its state is measured every minute.\n\n- A strong link is weak one minute later with probability <<weakens>>%.\n- A weak link becomes strong with probability <<recovers>>%, and goes down with probability\n  <<drops>>%.\n- A link that is down becomes strong with probability <<reconnects>>%.\n\nIn all other cases the state stays the same. The link is **weak** now. Find the probabilities that\nit is strong, weak and down **two minutes** from now, in that order, as fractions of 1.',
    vary={'weakens': [10, 15, 20, 25], 'recovers': [30, 40, 50], 'drops': [5, 10, 20], 'reconnects': [60, 70, 80]},
    hints=['Write the transition matrix $P$. Choose its diagonal so that each row adds up to 1.', 'The distribution after one minute is the row of the weak state. Multiply this row by $P$.'],
    answer=_two_steps_answer,
    mistakes=[
        Mistake('only one step', _two_steps_mistake_1, 'This is the distribution after one minute. Multiply it by P once more.'),
        Mistake('each entry squared', _two_steps_mistake_2, 'You squared each entry of P. Two steps need the matrix product, which is P @ P in NumPy.'),
        Mistake('column for row', _two_steps_mistake_3, 'You took a column of P @ P. The distribution from a given start is a row, and it adds up to 1.'),
        Mistake('wrong starting state', _two_steps_mistake_4, 'That is the row for a link that is strong now. This link is weak.'),
        Mistake('one step too many', _two_steps_mistake_5, 'This is the distribution after three minutes. The row of P is already the first step.'),
        Mistake('column for row', _two_steps_mistake_6, 'You took a column of P. Start from the row of the weak state, and multiply it by P.'),
        Mistake('no step from a state to itself', _two_steps_mistake_7, 'The link can also stay as it is. Choose the diagonal so that each row adds up to 1.'),
        Mistake('wrong state after reconnecting', _two_steps_mistake_8, 'A link that is down becomes strong when it reconnects, not weak.'),
    ],
    points=2,
)


def _long_run_answer(v):
    to_centre, to_station, from_centre, from_station = v.to_centre, v.to_station, v.from_centre, v.from_station
    station = to_station / from_station
    centre = (to_centre + to_station) / from_centre
    total = 1 + centre + station
    long_run = [1 / total, centre / total, station / total]
    return long_run


def _long_run_mistake_1(v):
    to_centre, to_station, from_centre, from_station = v.to_centre, v.to_station, v.from_centre, v.from_station
    station = to_station / from_station
    centre = (to_centre + to_station) / from_centre
    long_run = [1, centre, station]
    return long_run


def _long_run_mistake_2(v):
    long_run = [1 / 3, 1 / 3, 1 / 3]
    return long_run


def _long_run_mistake_3(v):
    to_centre, to_station, from_centre, from_station = v.to_centre, v.to_station, v.from_centre, v.from_station
    leaving = np.array([to_centre + to_station, from_centre, from_station])
    arriving = np.array([from_centre, to_centre + from_station, to_station])
    long_run = ((100 - leaving + arriving) / 300).tolist()
    return long_run


def _long_run_mistake_4(v):
    to_centre, to_station, from_centre, from_station = v.to_centre, v.to_station, v.from_centre, v.from_station
    station = to_station / from_station
    centre = (to_centre + to_station) / from_centre
    total = 1 + centre + station
    long_run = [1 / total, centre / total, station / total]
    days = 1 / np.array([to_centre + to_station, from_centre, from_station])
    long_run = (days / days.sum()).tolist()
    return long_run


def _long_run_mistake_5(v):
    to_centre, to_station = v.to_centre, v.to_station
    long_run = [1 - (to_centre + to_station) / 100, to_centre / 100, to_station / 100]
    return long_run


def _long_run_mistake_6(v):
    to_centre, to_station, from_centre, from_station = v.to_centre, v.to_station, v.from_centre, v.from_station
    station = to_station / from_station
    centre = (to_centre + to_station) / from_centre
    total = 1 + centre + station
    long_run = [1 / total, centre / total, station / total]
    weights = np.array([1, to_centre / from_centre, station])
    long_run = (weights / weights.sum()).tolist()
    return long_run


sheet.number(
    'long_run',
    'A company rents out cars for one day, at the airport, the city centre and the station.\n\n- Of the cars rented at the airport, <<to_centre>>% are returned at the centre and <<to_station>>%\n  at the station.\n- Of those rented at the centre, <<from_centre>>% are returned at the airport.\n- Of those rented at the station, <<from_station>>% are returned at the centre.\n\nAll other cars are returned where they were rented. Every car is rented every day. In the long run,\nwhat fractions of the cars start the day at the airport, the centre and the station, in that order?',
    vary={'to_centre': [10, 20, 30], 'to_station': [5, 10, 15], 'from_centre': [20, 25, 40, 50], 'from_station': [20, 25, 50]},
    hints=['Write $\\pi P = \\pi$ as one equation for each column of $P$. You need only two of the three.', 'Give the airport the weight 1. The equations of the airport and the station then have one unknown\neach. At the end, divide the weights by their sum.'],
    answer=_long_run_answer,
    mistakes=[
        Mistake('weights not divided by their sum', _long_run_mistake_1, 'These are weights. Divide them by their sum, so that they add up to 1.'),
        Mistake('columns taken for rows', _long_run_mistake_2, 'Equal fractions solve Pπ = π for every chain. You need πP = π, which has one equation for each column of P.'),
        Mistake('only one day', _long_run_mistake_3, 'That is the distribution after one day, from equal fractions. The long run needs πP = π.'),
        Mistake('length of a visit taken for fraction of time', _long_run_mistake_4, 'You used only how long a car stays at each place. It also matters how often it comes there.'),
        Mistake('a row of P for the long run', _long_run_mistake_5, 'That is the distribution after one day, for a car that starts at the airport. The long run needs πP = π.'),
        Mistake("station's cars sent to the airport", _long_run_mistake_6, 'The cars that leave the station are returned at the centre, not at the airport.'),
    ],
    points=2,
)


def _classify_answer(v):
    classify = 'd'
    return classify


def _classify_mistake_1(v):
    classify = 'a'
    return classify


def _classify_mistake_2(v):
    classify = 'b'
    return classify


def _classify_mistake_3(v):
    classify = 'c'
    return classify


sheet.choice(
    'classify',
    'A sensor sleeps, measures or sends. After sleeping, it always measures. After measuring, it sleeps\nor sends, each with probability 0.5. After sending, it always sleeps. Each of these takes one step.\nWhich statement about this chain is true?',
    hints=['List the numbers of steps after which a sleeping sensor can be asleep again. What is their greatest\ncommon divisor?'],
    options={'a': 'It is reducible.', 'b': 'It is irreducible, with period 2.', 'c': 'It is irreducible, with period 3.', 'd': 'It is irreducible and aperiodic.'},
    answer=_classify_answer,
    mistakes=[
        Mistake('only direct steps counted', _classify_mistake_1, 'A state does not have to be reached in one step. A path of several steps is enough.'),
        Mistake('shortest return taken for the period', _classify_mistake_2, 'The period must divide the length of every path back to a state. Look at the path that includes sending.'),
        Mistake('number of states taken for the period', _classify_mistake_3, 'The period must divide the length of every path back to a state. Look at the path that leaves out sending.'),
    ],
)


def _rework_answer(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    sold = passes / 100 / (1 - back)
    hours = (1 + r) / (1 - back)
    rework = [sold, hours]
    return rework


def _rework_mistake_1(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    rework = [passes / 100 * (1 + back), 1 + r + back]
    return rework


def _rework_mistake_2(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    sold = passes / 100 / (1 - back)
    rework = [sold, 1 / (1 - back)]
    return rework


def _rework_mistake_3(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    sold = passes / 100 / (1 - back)
    hours = (1 + r) / (1 - back)
    rework = [sold, hours - 1]
    return rework


def _rework_mistake_4(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    sold = passes / 100 / (1 - back)
    rework = [sold, (1 + back) / (1 - back)]
    return rework


def _rework_mistake_5(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    rework = [passes / 100 + back, 1 + r]
    return rework


def _rework_mistake_6(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    hours = (1 + r) / (1 - back)
    rework = [passes / 100, hours]
    return rework


def _rework_mistake_7(v):
    passes, scrapped, repaired = v.passes, v.scrapped, v.repaired
    r = (100 - passes - scrapped) / 100
    back = r * repaired / 100
    sold = passes / 100 / (1 - back)
    rework = [sold, 2 / (1 - back)]
    return rework


sheet.number(
    'rework',
    'A new circuit board goes to a test. At each test, it passes and is sold with probability\n<<passes>>%, and it is thrown away with probability <<scrapped>>%. Otherwise it goes to repair.\nA repair succeeds with probability <<repaired>>%, and the board is then tested again, like a new\none. If the repair fails, the board is thrown away. Each test and each repair takes one hour.\n\nFind the probability that a new board is finally sold, as a fraction of 1. Then find the mean number\nof hours until it is either sold or thrown away.',
    vary={'passes': [50, 55, 60, 65, 70], 'scrapped': [5, 10], 'repaired': [50, 60, 75, 80, 90]},
    hints=['The chain has two transient states, test and repair, and two absorbing states.', 'Use first-step analysis twice: $a_i = \\sum_j p_{ij}\\,a_j$ for the probability, and\n$m_i = 1 + \\sum_j p_{ij}\\,m_j$ for the time. For the time, both absorbing states have $m_i = 0$.'],
    answer=_rework_answer,
    mistakes=[
        Mistake('at most one repair', _rework_mistake_1, 'A repaired board can fail its test and go to repair again, any number of times.'),
        Mistake('repair time left out', _rework_mistake_2, 'Your time counts only the tests. Each repair takes an hour too.'),
        Mistake('last step left out', _rework_mistake_3, 'The last test or repair, which leads to an absorbing state, also takes an hour.'),
        Mistake('time of failed repairs left out', _rework_mistake_4, 'The probability is right. A repair takes an hour even if it fails.'),
        Mistake('no test after a repair', _rework_mistake_5, 'A repaired board is not sold at once. It is tested again, and may fail again.'),
        Mistake('first test only', _rework_mistake_6, 'The time is right. A board that goes to repair may also be sold in the end.'),
        Mistake('a repair after every test', _rework_mistake_7, 'The probability is right. Only some tests are followed by an hour of repair.'),
    ],
    points=3,
)


def _generator_answer(v):
    days, hours = v.days, v.hours
    fail = 1 / days
    fix = 24 / hours
    q0 = 2 * fail
    q1 = fail + fix
    generator = [[-q0, q0, 0], [fix, -q1, fail], [0, fix, -fix]]
    return generator


def _generator_mistake_1(v):
    days, hours = v.days, v.hours
    fail = 1 / days
    fix = 24 / hours
    q1 = fail + fix
    generator = [[-fail, fail, 0], [fix, -q1, fail], [0, fix, -fix]]
    return generator


def _generator_mistake_2(v):
    days, hours = v.days, v.hours
    fail = 1 / days
    fix = 24 / hours
    q0 = 2 * fail
    q1 = fail + fix
    generator = [[-q0, q0, 0], [fix, -q1, fail], [0, 2 * fix, -2 * fix]]
    return generator


def _generator_mistake_3(v):
    days, hours = v.days, v.hours
    fail = 1 / days
    fix = 24 / hours
    q0 = 2 * fail
    generator = [[0, q0, 0], [fix, 0, fail], [0, fix, 0]]
    return generator


def _generator_mistake_4(v):
    days, hours = v.days, v.hours
    fail = 1 / days
    fix = 24 / hours
    generator = [[-2 * fail, 2 * fail, 0], [1 / fix, -1 / fix - fail, fail], [0, 1 / fix, -1 / fix]]
    return generator


def _generator_mistake_5(v):
    days, hours = v.days, v.hours
    fix = 24 / hours
    generator = [[-2 * days, 2 * days, 0], [1 / fix, -1 / fix - days, days], [0, 1 / fix, -1 / fix]]
    return generator


sheet.number(
    'generator',
    'A water plant runs two pumps. Each working pump fails after <<days>> days on average, independently\nof the other. One mechanic repairs one pump at a time, and a repair takes <<hours>> **hours** on\naverage. All these times are exponential.\n\nThe state is the number of failed pumps: 0, 1 or 2. Write the generator $Q$ as a list of three rows,\nwith rates **per day**.',
    vary={'days': [4, 5, 8, 10, 20, 25], 'hours': [2, 3, 4, 6, 8, 12]},
    hints=['A rate is 1 divided by a mean time. In state 0, either of the two pumps can fail.', 'Fill in the rates between different states first. Then choose the diagonal so that each row adds up\nto 0.'],
    answer=_generator_answer,
    mistakes=[
        Mistake('only one pump can fail', _generator_mistake_1, 'In state 0 both pumps are working, so their failure rates add up.'),
        Mistake('two mechanics', _generator_mistake_2, 'There is only one mechanic, so repairs are no faster when both pumps have failed.'),
        Mistake('diagonal left empty', _generator_mistake_3, 'Each diagonal entry is minus the total rate out of that state, so that its row adds up to 0.'),
        Mistake('rate taken for mean time', _generator_mistake_4, 'Your failure rates are right. For a repair you have used the mean time in days, and the generator needs its reciprocal.'),
        Mistake('rate taken for mean time', _generator_mistake_5, ''),
    ],
    points=2,
)


def _availability_answer(v):
    up_hours, minutes, failing, repair_hours = v.up_hours, v.minutes, v.failing, v.repair_hours
    ends = 60 / minutes
    to_repair = ends * failing / 100
    restart = 1 / up_hours / ends
    repair = to_repair * restart * repair_hours
    def normalized(*weights):
        return [weight / sum(weights) for weight in weights]
    availability = normalized(1, restart, repair)
    return availability


def _availability_mistake_1(v):
    up_hours, minutes, failing, repair_hours = v.up_hours, v.minutes, v.failing, v.repair_hours
    ends = 60 / minutes
    to_repair = ends * failing / 100
    restart = 1 / up_hours / ends
    repair = to_repair * restart * repair_hours
    def normalized(*weights):
        return [weight / sum(weights) for weight in weights]
    availability = normalized(1, restart, repair)
    availability = normalized(1, 1, failing / 100)
    return availability


def _availability_mistake_2(v):
    up_hours, minutes, failing, repair_hours = v.up_hours, v.minutes, v.failing, v.repair_hours
    ends = 60 / minutes
    to_repair = ends * failing / 100
    restart = 1 / up_hours / ends
    repair = to_repair * restart * repair_hours
    def normalized(*weights):
        return [weight / sum(weights) for weight in weights]
    availability = normalized(1, restart, repair)
    availability = normalized(1, 60 * restart, repair)
    return availability


def _availability_mistake_3(v):
    up_hours, minutes, failing, repair_hours = v.up_hours, v.minutes, v.failing, v.repair_hours
    ends = 60 / minutes
    to_repair = ends * failing / 100
    restart = 1 / up_hours / ends
    repair = to_repair * restart * repair_hours
    def normalized(*weights):
        return [weight / sum(weights) for weight in weights]
    availability = normalized(1, restart, repair)
    availability = normalized(1, restart, repair_hours / up_hours)
    return availability


def _availability_mistake_4(v):
    up_hours, minutes, failing, repair_hours = v.up_hours, v.minutes, v.failing, v.repair_hours
    ends = 60 / minutes
    to_repair = ends * failing / 100
    restart = 1 / up_hours / ends
    repair = to_repair * restart * repair_hours
    def normalized(*weights):
        return [weight / sum(weights) for weight in weights]
    availability = normalized(1, restart, repair)
    availability = normalized(1, (1 - failing / 100) * restart, repair)
    return availability


def _availability_mistake_5(v):
    up_hours, minutes, failing, repair_hours = v.up_hours, v.minutes, v.failing, v.repair_hours
    ends = 60 / minutes
    to_repair = ends * failing / 100
    restart = 1 / up_hours / ends
    repair = to_repair * restart * repair_hours
    def normalized(*weights):
        return [weight / sum(weights) for weight in weights]
    availability = normalized(1, restart, repair)
    availability = normalized(1, up_hours * ends, up_hours * failing / 100 / repair_hours)
    return availability


sheet.number(
    'availability',
    'A server runs for <<up_hours>> hours on average, and then crashes. It restarts, which takes\n<<minutes>> **minutes** on average. After <<failing>>% of restarts it needs a repair, which takes\n<<repair_hours>> hours on average. After any other restart, and after a repair, it runs again. All\nthese times are exponential.\n\nSolve $\\pi Q = 0$. Give the long-run fractions of time that the server is running, restarting and\nin repair, in that order.',
    vary={'up_hours': [20, 25, 40, 50], 'minutes': [10, 12, 15, 20, 30], 'failing': [10, 20, 25], 'repair_hours': [4, 5, 8]},
    hints=['Use rates per hour. The rate from restarting to repair is the total rate out of restarting, times\nthe probability that a repair is needed.', 'Give the running state the weight 1. Then write flow out = flow in for each of the other states.'],
    answer=_availability_answer,
    mistakes=[
        Mistake('visits counted instead of time', _availability_mistake_1, 'These are fractions of the visits to each state. Fractions of time also depend on how long each visit lasts, so use the rates.'),
        Mistake('minutes taken for hours', _availability_mistake_2, 'The time for a restart is in minutes. Convert it to hours, like the other times.'),
        Mistake('every restart needs a repair', _availability_mistake_3, 'Only some restarts lead to a repair. Multiply the rate into the repair state by their fraction.'),
        Mistake('no restart before a repair', _availability_mistake_4, 'Every crash is followed by a restart. A repair comes after the restart, not in place of it.'),
        Mistake('rate taken for mean time', _availability_mistake_5, ''),
    ],
    points=3,
)


def _data_loss_answer(v):
    lam, mu = v.lam, v.mu
    data_loss = (3 * lam + mu) / (2 * lam ** 2)
    return data_loss


def _data_loss_mistake_1(v):
    lam, mu = v.lam, v.mu
    data_loss = (2 * lam + mu) / lam ** 2
    return data_loss


def _data_loss_mistake_2(v):
    lam = v.lam
    data_loss = 3 / (2 * lam)
    return data_loss


def _data_loss_mistake_3(v):
    lam, mu = v.lam, v.mu
    data_loss = (2 * lam + mu) / (2 * lam ** 2)
    return data_loss


def _data_loss_mistake_4(v):
    lam, mu = v.lam, v.mu
    data_loss = (lam + mu) / (2 * lam ** 2)
    return data_loss


def _data_loss_mistake_5(v):
    lam, mu = v.lam, v.mu
    data_loss = (4 * lam + mu) / (4 * lam ** 2)
    return data_loss


def _data_loss_mistake_6(v):
    lam, mu = v.lam, v.mu
    data_loss = (1 / (2 * lam) + 1 / mu) * (lam + mu) / lam
    return data_loss


def _data_loss_mistake_7(v):
    lam, mu = v.lam, v.mu
    data_loss = 1 / (2 * lam) + 1 / (lam + mu)
    return data_loss


sheet.formula(
    'data_loss',
    'Two disks hold copies of the same data. Each working disk fails at rate $\\lambda$. Replacing a failed\ndisk, including copying the data to it, takes an exponential time with rate $\\mu$. If the other disk\nfails during that time, the data are lost. Both disks work now. Find a formula for the mean time until the data\nare lost.',
    hints=['Let the state be the number of failed disks. You need the mean first passage time from 0 to 2.', 'Write $m_i = 1/q_i + \\sum_{j \\ne i} (q_{ij}/q_i)\\,m_j$ for states 0 and 1, with $m_2 = 0$.'],
    symbols={'lam': (0.1, 1), 'mu': (2, 10)},
    answer=_data_loss_answer,
    mistakes=[
        Mistake('only one disk can fail', _data_loss_mistake_1, 'While both disks work, either can fail. So the rate out of state 0 is 2λ.'),
        Mistake('replacement left out', _data_loss_mistake_2, 'After one failure, the chain usually returns to state 0. Include that transition.'),
        Mistake('wrong starting state', _data_loss_mistake_3, 'That is the mean time from the state with one failed disk. Both disks work now.'),
        Mistake('time with one failed disk left out', _data_loss_mistake_4, 'The chain also spends time in the state with one failed disk. Add 1/(λ + μ) for each visit.'),
        Mistake('failure rate not reduced after a failure', _data_loss_mistake_5, 'After one failure, only one working disk is left. It fails at rate λ.'),
        Mistake('wrong mean time with one failed disk', _data_loss_mistake_6, 'The state with one failed disk ends with a replacement or a failure. So its mean time is 1/(λ + μ), not 1/μ.'),
        Mistake('only one visit to each state', _data_loss_mistake_7, 'After a replacement, both disks work again. This can happen many times before the data are lost.'),
    ],
    points=3,
)


sheet.written(
    'lunch_hour',
    'A small food shop opens empty at noon, and closes one hour later. Customers arrive as a Poisson process\nat 57 per hour. One cook serves them at 60 per hour, with exponential service times. The M/M/1\nformula gives $L = 19$, but on most days the queue never becomes that long. Explain why. What would\nyou compute instead, to predict the mean number of customers at 12:30?',
    hints=['Which distribution does the formula for $L$ use? When does a chain have that distribution?'],
    points=2,
)


