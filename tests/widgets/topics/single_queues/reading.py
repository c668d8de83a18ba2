"""The numbers that a widget shows, and the same numbers worked out without qnlearn."""

import math
from decimal import Decimal, localcontext
from types import SimpleNamespace

import pytest


def printed(expected, digits=3):
    return pytest.approx(expected, rel=5.001 * 10.0**-digits, abs=0)


def bar_spans(collection):
    return [
        (path.vertices[:, 1].min(), path.vertices[:, 1].max()) for path in collection.get_paths()
    ]


def textbook(arrival_rate, service_rate, servers=1, capacity=math.inf):
    """An M/M/c/K queue from its closed forms, in 60 digits so that nothing cancels."""
    with localcontext(prec=60):
        arrivals, rate = (Decimal(f"{float(x):.12g}") for x in (arrival_rate, service_rate))
        offered = arrivals / rate
        load = offered / servers

        def weight(n):
            busy = min(n, servers)
            return offered**busy / math.factorial(busy) * load ** (n - busy)

        places = capacity - servers
        if capacity == math.inf:
            tail, queued = 1 / (1 - load), load / (1 - load) ** 2
        elif load == 1:
            tail, queued = Decimal(places + 1), Decimal(places * (places + 1)) / 2
        else:
            tail = (1 - load ** (places + 1)) / (1 - load)
            queued = (load * tail - (places + 1) * load ** (places + 1)) / (1 - load)
        total = sum(map(weight, range(servers))) + weight(servers) * tail
        loss = 0 if capacity == math.inf else weight(capacity) / total
        throughput = arrivals * (1 - loss)
        wait = weight(servers) * queued / total / throughput
        return SimpleNamespace(
            share=lambda n: float(weight(n) / total) if 0 <= n <= capacity else 0.0,
            loss=float(loss),
            wait=float(wait),
            response=float(wait + 1 / rate),
            number=float(throughput * (wait + 1 / rate)),
        )
