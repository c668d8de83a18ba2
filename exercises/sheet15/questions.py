"""Made from sheet.md by qnlearn. This file holds the key: try the sheet before you read on."""

from pathlib import Path

from qnlearn.sheets import Mistake, Sheet
from qnlearn.sheets.worked_names import *

data_file = Path(__file__).parent.joinpath


sheet = Sheet('sheet15', worked_solutions=True, term='')


def _busy_period_where(v):
    jobs, minutes = v.jobs, v.minutes
    return 21 <= jobs * minutes <= 54 and jobs * minutes != 30


def _busy_period_answer(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = minutes / (1 - rho)
    return busy_period


def _busy_period_mistake_1(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = minutes * (1 + rho)
    return busy_period


def _busy_period_mistake_2(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = minutes * rho / (1 - rho)
    return busy_period


def _busy_period_mistake_3(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = 1 / (1 - rho)
    return busy_period


def _busy_period_mistake_4(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = minutes / (1 - rho) + 60 / jobs
    return busy_period


def _busy_period_mistake_5(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = 60 * rho
    return busy_period


def _busy_period_mistake_6(v):
    jobs, minutes = v.jobs, v.minutes
    rho = jobs * minutes / 60
    busy_period = minutes / (1 - rho)
    busy_period = busy_period / 60
    return busy_period


sheet.number(
    'busy_period',
    'A server gets a Poisson stream of <<jobs>> jobs an hour. A job takes <<minutes>> minutes on\naverage. How many **minutes** does a busy period last on average?',
    vary={'jobs': range(4, 13), 'minutes': [3, 3.5, 4, 4.5, 6, 7.5, 8, 9]},
    where=_busy_period_where,
    hints=['Find the load $\\rho$ first. Use the same unit of time for the rate and the size.', 'A busy period starts with one job. New work makes it longer by the factor $1/(1-\\rho)$.'],
    answer=_busy_period_answer,
    mistakes=[
        Mistake('only the first arrivals counted', _busy_period_mistake_1, 'You counted the jobs that arrive during the first job. More arrive while those are served.'),
        Mistake('waiting time for busy period', _busy_period_mistake_2, 'You left out the job that starts the busy period.'),
        Mistake('number of jobs for time', _busy_period_mistake_3, 'That is the mean number of jobs in a busy period. Multiply it by the mean size.'),
        Mistake('idle period included', _busy_period_mistake_4, 'That is a whole cycle. The busy period ends when the server becomes idle.'),
        Mistake('busy time in an hour', _busy_period_mistake_5, 'That is how many minutes of each hour the server works. These are divided among several busy periods.'),
        Mistake('wrong time unit', _busy_period_mistake_6, ''),
    ],
    points=2,
)


def _three_jobs_answer(v):
    first, second, third = v.first, v.second, v.third
    R3 = third
    R2 = second + third
    R1 = first + second + third
    three_jobs = (R1 + R2 + R3) / 3
    return three_jobs


def _three_jobs_mistake_1(v):
    first, second, third = v.first, v.second, v.third
    three_jobs = (3 * first + 2 * third + second - 5) / 3
    return three_jobs


def _three_jobs_mistake_2(v):
    first, second, third = v.first, v.second, v.third
    R3 = third
    R2 = second + third
    R1 = first + second + third
    three_jobs = (R1 + R2 + R3 + 5) / 3
    return three_jobs


def _three_jobs_mistake_3(v):
    first, second, third = v.first, v.second, v.third
    R3 = third
    R2 = second + third
    R1 = first + second + third
    three_jobs = (R1 + R2 + R3 - first - second - third) / 3
    return three_jobs


def _three_jobs_mistake_4(v):
    first, second, third = v.first, v.second, v.third
    three_jobs = (3 * first + 2 * second + third - 5) / 3
    return three_jobs


def _three_jobs_mistake_5(v):
    first, second, third = v.first, v.second, v.third
    R3 = third
    R2 = second + third
    R1 = first + second + third
    three_jobs = R1 + R2 + R3
    return three_jobs


def _three_jobs_mistake_6(v):
    first, second, third = v.first, v.second, v.third
    R3 = third
    R2 = second + third
    R1 = first + second + third
    three_jobs = (R1 + R2 + R3 + 2) / 3
    return three_jobs


sheet.number(
    'three_jobs',
    'An idle server uses SRPT. A job of <<first>> seconds arrives at time 0. A job of <<second>> seconds\narrives at time 2, and a job of <<third>> s arrives at time 3. No more jobs come. What is the mean\nresponse time of the three jobs, in seconds?',
    vary={'first': range(10, 21), 'second': range(4, 8), 'third': [1, 2]},
    hints=["At each arrival, compare the new job's size with the work that the job in service has left.", 'A response time is the time of departure minus the time of arrival.'],
    answer=_three_jobs_answer,
    mistakes=[
        Mistake('no preemption', _three_jobs_mistake_1, 'You let the first job finish. That is SJF. Under SRPT, a shorter job interrupts it.'),
        Mistake('departure times averaged', _three_jobs_mistake_2, "You averaged the times of departure. Subtract each job's time of arrival first."),
        Mistake('waiting time for response time', _three_jobs_mistake_3, ''),
        Mistake('FCFS for SRPT', _three_jobs_mistake_4, 'You served the jobs in order of arrival. Under SRPT, a shorter job interrupts a longer one.'),
        Mistake('sum for mean', _three_jobs_mistake_5, 'That is the sum of the three response times. Divide it by 3.'),
        Mistake('work lost at an interruption', _three_jobs_mistake_6, 'An interrupted job keeps the service that it has had, and continues from there.'),
    ],
    points=2,
)


def _slowdowns_answer(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    R = W + size
    fcfs = R / size
    ps = 1 / (1 - load)
    slowdowns = [fcfs, ps]
    return slowdowns


def _slowdowns_mistake_1(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    ps = 1 / (1 - load)
    slowdowns = [W / size, ps - 1]
    return slowdowns


def _slowdowns_mistake_2(v):
    load, mean, scv = v.load, v.mean, v.scv
    W = (1 + scv) / 2 * load / (1 - load) * mean
    ps = 1 / (1 - load)
    slowdowns = [(W + mean) / mean, ps]
    return slowdowns


def _slowdowns_mistake_3(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    R = W + size
    ps = 1 / (1 - load)
    slowdowns = [R, size * ps]
    return slowdowns


def _slowdowns_mistake_4(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    ps = 1 / (1 - load)
    slowdowns = [(W + mean) / size, ps]
    return slowdowns


def _slowdowns_mistake_5(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    ps = 1 / (1 - load)
    slowdowns = [1 + 2 * W / (1 + scv) / size, ps]
    return slowdowns


def _slowdowns_mistake_6(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    ps = 1 / (1 - load)
    slowdowns = [1 + 2 * W / size, ps]
    return slowdowns


def _slowdowns_mistake_7(v):
    load, mean, scv, size = v.load, v.mean, v.scv, v.size
    W = (1 + scv) / 2 * load / (1 - load) * mean
    ps = 1 / (1 - load)
    slowdowns = [(W + mean) / size, ps * mean / size]
    return slowdowns


sheet.number(
    'slowdowns',
    'An M/G/1 queue has the load <<load>>. Its job sizes have a mean of <<mean>> ms and a squared coefficient\nof variation (SCV) of <<scv>>. Find the mean slowdown of a job of size <<size>> ms, first under FCFS and then under PS.',
    vary={'load': [0.4, 0.55, 0.6, 0.7, 0.75, 0.8], 'mean': [4, 5, 8, 10], 'scv': [3, 4, 6, 9], 'size': [2, 3]},
    hints=["Under FCFS, the mean wait does not depend on the job's size. Use the Pollaczek–Khinchine formula.", "Slowdown is the response time divided by the job's own size."],
    answer=_slowdowns_answer,
    mistakes=[
        Mistake('own size left out', _slowdowns_mistake_1, "You divided the waiting time by the size. The response time also includes the job's own service."),
        Mistake('mean size for own size', _slowdowns_mistake_2, 'Under FCFS you used the mean size. Use the size of this job.'),
        Mistake('response time for slowdown', _slowdowns_mistake_3, "Those are the response times. Divide each by the job's size."),
        Mistake('mean size in the response time', _slowdowns_mistake_4, 'Under FCFS, this job waits like any other, but is then served for its own size.'),
        Mistake('service taken for exponential', _slowdowns_mistake_5, 'You used the M/M/1 wait. Under FCFS, the wait has the factor (1 + SCV)/2.'),
        Mistake('factor 1/2 left out', _slowdowns_mistake_6, 'The FCFS wait has the factor (1 + SCV)/2.'),
        Mistake('mean size in the response time', _slowdowns_mistake_7, 'You used the response times of a job of mean size. Find those of this job.'),
    ],
    points=2,
)


def _sjf_wait_where(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    return 0.45 <= small_rate + large_rate * large <= 0.85


def _sjf_wait_answer(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    up_to = below + large_rate * large
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / ((1 - below) * (1 - up_to))
    return sjf_wait


def _sjf_wait_mistake_1(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    up_to = below + large_rate * large
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / (1 - up_to)
    return sjf_wait


def _sjf_wait_mistake_2(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / (1 - below)
    return sjf_wait


def _sjf_wait_mistake_3(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    up_to = below + large_rate * large
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / ((1 - below) * (1 - up_to))
    sjf_wait = sjf_wait + large
    return sjf_wait


def _sjf_wait_mistake_4(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    up_to = below + large_rate * large
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / ((1 - below) * (1 - up_to))
    sjf_wait = 2 * sjf_wait
    return sjf_wait


def _sjf_wait_mistake_5(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    up_to = below + large_rate * large
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / (1 - up_to) ** 2
    return sjf_wait


def _sjf_wait_mistake_6(v):
    small_rate, large_rate, large = v.small_rate, v.large_rate, v.large
    below = small_rate * 1
    up_to = below + large_rate * large
    W0 = (small_rate + large_rate * large ** 2) / 2
    sjf_wait = W0 / ((1 - below) * (1 - up_to + below))
    return sjf_wait


sheet.number(
    'sjf_wait',
    'Small jobs take exactly 1 second, and arrive at a rate of <<small_rate>> per second. Large jobs take exactly\n<<large>> seconds, and arrive at a rate of <<large_rate>> per second. Arrivals are Poisson, and the server uses SJF.\nHow many seconds does a **large** job wait, on average, before its service starts?',
    vary={'small_rate': [0.2, 0.25, 0.3, 0.35, 0.4], 'large_rate': [0.01, 0.02, 0.03], 'large': [10, 12, 15, 20]},
    where=_sjf_wait_where,
    hints=["This is Cobham's formula, with the small jobs as class 1.", 'Class $k$ has the arrival rate $\\lambda_k$ and the size $B_k$. To get $W_0$, add $\\lambda_k B_k^2/2$ over\nboth classes.'],
    answer=_sjf_wait_answer,
    mistakes=[
        Mistake('FCFS wait', _sjf_wait_mistake_1, 'That is the wait under FCFS. Under SJF, small jobs that arrive later also go first.'),
        Mistake('wait of a small job', _sjf_wait_mistake_2, 'That is the wait of a small job. A large job also waits for the large jobs ahead of it.'),
        Mistake('response time for waiting time', _sjf_wait_mistake_3, ''),
        Mistake('factor 1/2 left out', _sjf_wait_mistake_4, 'Each size adds its arrival rate times its square, divided by 2, to W₀. You have not divided by 2.'),
        Mistake('total load in both factors', _sjf_wait_mistake_5, 'Only smaller jobs can go ahead of a waiting job. So one factor in the denominator has only the load of the small jobs.'),
        Mistake('load of the large jobs for the total load', _sjf_wait_mistake_6, 'ρ(x) is the load of all the jobs of size x or less, so it includes the small jobs.'),
    ],
    points=3,
)


def _srpt_large_where(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    return 0.4 <= small_rate * small + large_rate * large <= 0.75


def _srpt_large_answer(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    wait = W0 / ((1 - below) * (1 - up_to))
    served = (large - small) / (1 - below) + small
    srpt_large = wait + served
    return srpt_large


def _srpt_large_mistake_1(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    wait = W0 / ((1 - below) * (1 - up_to))
    srpt_large = wait + large
    return srpt_large


def _srpt_large_mistake_2(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    wait = W0 / ((1 - below) * (1 - up_to))
    srpt_large = wait + large / (1 - below)
    return srpt_large


def _srpt_large_mistake_3(v):
    small, small_rate, large = v.small, v.small_rate, v.large
    below = small_rate * small
    served = (large - small) / (1 - below) + small
    srpt_large = served
    return srpt_large


def _srpt_large_mistake_4(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    served = (large - small) / (1 - below) + small
    srpt_large = W0 / (1 - up_to) ** 2 + served
    return srpt_large


def _srpt_large_mistake_5(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    served = (large - small) / (1 - below) + small
    srpt_large = W0 / (1 - up_to) + served
    return srpt_large


def _srpt_large_mistake_6(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    wait = W0 / ((1 - below) * (1 - up_to))
    srpt_large = wait + (large - small) / (1 - up_to) + small
    return srpt_large


def _srpt_large_mistake_7(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    srpt_large = large / (1 - up_to)
    return srpt_large


def _srpt_large_mistake_8(v):
    small, small_rate, large, large_rate = v.small, v.small_rate, v.large, v.large_rate
    below = small_rate * small
    up_to = below + large_rate * large
    W0 = (small_rate * small ** 2 + large_rate * large ** 2) / 2
    wait = W0 / ((1 - below) * (1 - up_to))
    served = (large - small) / (1 - below) + small
    srpt_large = 2 * wait + served
    return srpt_large


sheet.number(
    'srpt_large',
    'Small jobs take exactly <<small>> seconds, and arrive at a rate of <<small_rate>> per second. Large jobs take exactly\n<<large>> seconds, and arrive at a rate of <<large_rate>> per second. Arrivals are Poisson, and the server uses SRPT.\nFind the mean response time of a **large** job, in seconds.',
    vary={'small': [2, 3, 4], 'small_rate': [0.08, 0.1, 0.12, 0.15], 'large': [10, 12, 16, 20], 'large_rate': [0.01, 0.015, 0.02]},
    where=_srpt_large_where,
    hints=['No job is larger than this one, so its wait before it starts is the same as under SJF.', 'Small jobs interrupt it only while it has more work left than a small job has.'],
    answer=_srpt_large_answer,
    mistakes=[
        Mistake('no interruptions', _srpt_large_mistake_1, 'That is the response time under SJF. Under SRPT, small jobs interrupt the large job.'),
        Mistake('interrupted to the end', _srpt_large_mistake_2, 'You let small jobs interrupt all of its service. Near its end, it has less work left than they have.'),
        Mistake('wait left out', _srpt_large_mistake_3, 'That is the time from the start of its service. Add the wait before it starts.'),
        Mistake('total load in both factors', _srpt_large_mistake_4, 'Only smaller jobs can go ahead of a waiting job. So one factor in the denominator has only the load of the small jobs.'),
        Mistake('FCFS wait', _srpt_large_mistake_5, 'Small jobs that arrive while the large job waits also go first.'),
        Mistake('interrupted by every job', _srpt_large_mistake_6, 'Only small jobs interrupt it. A new large job has more work left than the one in service.'),
        Mistake('PS for SRPT', _srpt_large_mistake_7, 'That is its response time under processor sharing. Under SRPT, add its wait and its interrupted service.'),
        Mistake('factor 1/2 left out', _srpt_large_mistake_8, 'Each size adds its arrival rate times its square, divided by 2, to W₀. You have not divided by 2.'),
    ],
    points=3,
)


def _srpt_small_answer(v):
    lam, x, p = v.lam, v.x, v.p
    up_to = lam * p * x
    wait = lam * x ** 2 / 2 / (1 - up_to)
    srpt_small = wait + x
    return srpt_small


def _srpt_small_mistake_1(v):
    lam, x, p = v.lam, v.x, v.p
    up_to = lam * p * x
    wait = lam * x ** 2 / 2 / (1 - up_to)
    srpt_small = p * wait + x
    return srpt_small


def _srpt_small_mistake_2(v):
    lam, x, p = v.lam, v.x, v.p
    up_to = lam * p * x
    wait = lam * x ** 2 / 2 / (1 - up_to)
    srpt_small = x + wait / (1 - up_to)
    return srpt_small


def _srpt_small_mistake_3(v):
    lam, x, p = v.lam, v.x, v.p
    up_to = lam * p * x
    wait = lam * x ** 2 / 2 / (1 - up_to)
    srpt_small = x / (1 - up_to) + wait
    return srpt_small


sheet.formula(
    'srpt_small',
    'Jobs arrive as a Poisson process, at the total rate $\\lambda$ (`lam`). The fraction $p$ of them have the\nsize $x$, and all the others are larger. The queue is stable, and the server uses SRPT. Find the mean\nresponse time of a job of size $x$.',
    hints=['No job is smaller than $x$. What are $\\min(B, x)$ and $\\rho(x^-)$?'],
    symbols={'lam': (0.05, 0.2), 'x': (1, 3), 'p': (0.5, 0.95)},
    answer=_srpt_small_answer,
    mistakes=[
        Mistake('larger jobs ignored', _srpt_small_mistake_1, 'A larger job also delays this one, when it has less than x left.'),
        Mistake('later jobs of the same size served first', _srpt_small_mistake_2, 'No job is smaller, so ρ(x⁻) = 0. The denominator of the wait has only one factor.'),
        Mistake('interrupted by jobs of its own size', _srpt_small_mistake_3, 'Once this job has started, it has less work left than any new job. So nothing interrupts it.'),
    ],
    points=2,
)


def _equal_sizes_answer(v):
    equal_sizes = 'b'
    return equal_sizes


def _equal_sizes_mistake_1(v):
    equal_sizes = 'a'
    return equal_sizes


def _equal_sizes_mistake_2(v):
    equal_sizes = 'c'
    return equal_sizes


sheet.choice(
    'equal_sizes',
    'All the jobs of an M/G/1 queue have exactly the same size. How does the mean response time under SRPT\ncompare with that under FCFS?',
    hints=['A new job arrives while another is in service. Which of the two has less work left?'],
    options={'a': 'It is shorter.', 'b': 'It is the same.', 'c': 'It is longer.'},
    answer=_equal_sizes_answer,
    mistakes=[
        Mistake('SRPT always gains', _equal_sizes_mistake_1, 'SRPT gains only when a new job can be shorter than another job. Can that happen here?'),
        Mistake('interruptions cost time', _equal_sizes_mistake_2, 'No discipline has a lower mean response time than SRPT.'),
    ],
)


