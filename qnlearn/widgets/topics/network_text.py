"""A network as the lines that a student types into the workbench, and as Python.

A line is one station, as in ``CPU: time 0.008, servers 2 -> disk (0.75), archive (1/5)``. The text
is parsed, and never evaluated. Both written forms give back the very same floats.
"""

import json
import math
import re
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from qnlearn.display.formatting import without_round_off
from qnlearn.models import ClosedNetwork, ModelError, Network, OpenNetwork, TooLargeError
from qnlearn.models.routing import ROUND_OFF
from qnlearn.models.values import read_count, read_rate, short_number, shorten, simplest_fraction

MAX_STATIONS = 12
MAX_JOBS = 2_000
MAX_SERVERS = 2_000
MAX_CHARACTERS = 20_000

# A name with punctuation in it goes between double quotes.
_BARE_NAME = r'(?:(?!->)[^:,()"#→])+'
_NAME = rf'\s*"(?:[^"\\]|\\.)*"\s*|{_BARE_NAME}'
_HEAD = re.compile(rf"({_NAME}):")
_TARGET = re.compile(rf"({_NAME})(?:\(([^()]*)\)\s*)?(?:,|(?=#)|$)")
_SETTINGS = re.compile(r"(.*?)(?:->|→|(?=#)|$)")
_SETTING = re.compile(r"([a-z]*)[\s=]*(.*)", re.IGNORECASE)
_DECIMAL = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_WORDS = ("time", "rate", "servers", "arrivals")


class _Station(NamedTuple):
    line: int
    name: str
    rate: float
    servers: float
    arrivals: float
    routes: dict[str, float]


def read_network(population: str, text: str) -> Network:
    """The network: open if `population` is blank. A ModelError names the line at fault."""
    if len(population) + len(text) > MAX_CHARACTERS:
        raise TooLargeError(f"The workbench reads up to {MAX_CHARACTERS:,} characters.")
    population = population.strip()
    jobs = _count(population, "The population", MAX_JOBS) if population else None
    stations = _stations(text)
    names = [station.name for station in stations]
    for station in stations:
        with _on_line(station.line):
            _check_routes(station, names, closed=jobs is not None)
    routing = [[station.routes.get(name, 0) for name in names] for station in stations]
    rates, servers = [s.rate for s in stations], [s.servers for s in stations]
    if jobs is not None:
        return ClosedNetwork(
            population=jobs, service_rates=rates, routing=routing, servers=servers, names=names
        )
    arrivals = [station.arrivals for station in stations]
    if not any(arrivals):
        raise ModelError(
            "The network has no jobs. Give a population to close it, or open it by adding "
            "arrivals to a station, as in: CPU: time 0.1, arrivals 2"
        )
    if all(math.fsum(row) > 1 - ROUND_OFF for row in routing):
        raise ModelError(
            "Jobs arrive but none can leave. Make the probabilities on some line add up to less "
            "than 1: the rest leaves the network."
        )
    return OpenNetwork(
        arrival_rates=arrivals, service_rates=rates, routing=routing, servers=servers, names=names
    )


@contextmanager
def _on_line(number: int) -> Iterator[None]:
    try:
        yield
    except ModelError as error:
        raise type(error)(f"Line {number}. {error}") from None


def _stations(text: str) -> list[_Station]:
    stations: list[_Station] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#"):
            continue
        with _on_line(number):
            if len(stations) == MAX_STATIONS:
                raise TooLargeError(
                    f"The workbench holds {MAX_STATIONS} stations. qn.solve takes many more."
                )
            station = _station(number, line)
            if any(station.name == other.name for other in stations):
                raise ModelError(f"There is already a station {shorten(station.name)}. Rename one.")
        stations.append(station)
    if not stations:
        raise ModelError("There are no stations yet. Write one to a line, as in: CPU: time 0.1")
    return stations


def _station(number: int, line: str) -> _Station:
    head = _HEAD.match(line)
    middle = head and _SETTINGS.match(line, head.end())
    if not head or not middle:
        raise ModelError("Start with the station's name and a colon, as in: CPU: time 0.1")
    settings = _settings(middle[1])
    if ("time" in settings) == ("rate" in settings):
        raise ModelError("Give the mean service time or the rate, just one: time 0.5, or rate 2.")
    if "time" in settings:
        rate = 1 / _amount(settings["time"], "The time")
    else:
        rate = _amount(settings["rate"], "The rate")
    servers = settings.get("servers", "1")
    unlimited = servers.lower() in ("inf", "∞", "math.inf")
    name = _name(head[1])
    count = math.inf if unlimited else _count(servers, "The number of servers", MAX_SERVERS)
    arrivals = _amount(settings.get("arrivals", "0"), "The arrival rate", may_be_zero=True)
    return _Station(number, name, rate, count, arrivals, _routes(line[middle.end() :].strip()))


def _settings(text: str) -> dict[str, str]:
    settings: dict[str, str] = {}
    for part in filter(None, map(str.strip, text.split(","))):
        word, value = _SETTING.findall(part)[0]
        if (word := word.lower()) not in _WORDS:
            advice = "Write decimals with a point." if part[0].isdigit() else "Routes follow ->."
            raise ModelError(f"{shorten(part)} starts with none of {', '.join(_WORDS)}. {advice}")
        if word in settings:
            raise ModelError(f"The word {word} comes twice. Keep one.")
        settings[word] = value
    return settings


def _routes(text: str) -> dict[str, float]:
    shares: dict[str, str | None] = {}
    while text and not text.startswith("#"):
        target = _TARGET.match(text)
        if not target:
            raise ModelError(
                f"{shorten(text)} is not a list of routes. Write: -> disk (0.8), archive (0.2)"
            )
        if (name := _name(target[1])) in shares:
            raise ModelError(f"There are two routes to {shorten(name)}. Add them up into one.")
        shares[name], text = target[2], text[target.end() :].lstrip()
    if len(shares) > 1 and None in shares.values():
        raise ModelError(
            "With several routes, each needs its probability in brackets: "
            "-> disk (0.8), archive (0.2)"
        )
    what = "The probability of going to {}"
    return {
        name: 1 if share is None else _amount(share, what.format(shorten(name)), may_be_zero=True)
        for name, share in shares.items()
    }


def _check_routes(station: _Station, names: list[str], *, closed: bool) -> None:
    for name in station.routes:
        if name not in names:
            raise ModelError(
                f"There is no station {shorten(name)}. Give it a line of its own, or choose from "
                f"{', '.join(map(shorten, names))}. A probability goes in brackets."
            )
    total = math.fsum(station.routes.values())
    if total > 1 + ROUND_OFF:
        raise ModelError(f"The probabilities add up to {short_number(total)}, which is above 1.")
    if closed and station.arrivals:
        raise ModelError(
            "A closed network has no arrivals. Remove them, or clear the population to open it."
        )
    if closed and total < 1 - ROUND_OFF:
        raise ModelError(
            f"The probabilities after -> add up to {short_number(total)}. No job leaves a closed "
            "network, so make that 1. Fractions such as 1/3 are allowed."
        )


def _name(text: str) -> str:
    text = text.strip()
    if not text.startswith('"'):
        return text
    try:
        name: str = json.loads(text, strict=False)
        name.encode("utf-8")  # half of a surrogate pair could not be sent to the browser
    except ValueError:
        raise ModelError(f"In the name {shorten(text)}, write each backslash twice.") from None
    return name


def _number(text: str, what: str) -> float:
    found = _NUMBER.fullmatch(text.strip().replace("−", "-"))
    if not found:
        raise ModelError(
            f"{what} is {shorten(text) if text.strip() else 'missing'}. Write one number with no "
            "unit, such as 4, 0.25 or 1/3."
        )
    top, bottom = float(found[1]), float(found[2] or 1)
    if bottom == 0:
        raise ModelError(f"{what} is {shorten(text)}, which divides by zero.")
    value = top / bottom
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _amount(text: str, what: str, *, may_be_zero: bool = False) -> float:
    return float(read_rate(_number(text, what), what, may_be_zero=may_be_zero))


def _count(text: str, what: str, maximum: int) -> int:
    count = read_count(_number(text, what), what, least=1)
    if count > maximum:
        raise TooLargeError(f"{what} is above {maximum:,}, the workbench's limit. Use qn.solve.")
    return count


_LINE_WIDTH = 84


def as_lines(network: Network) -> str:
    """One station to a line, as `read_network` takes them."""
    return "\n".join(_line(network, station) for station in range(network.station_count))


def as_python(network: Network) -> str:
    """Statements that build the network, under the name `network`."""
    (jobs,) = network.description.classes
    if jobs.is_closed:
        arguments = {"population": str(jobs.population)}
    else:
        arguments = {"arrival_rates": _list([_number_text(rate) for rate in jobs.arrival_rates])}
    arguments["service_rates"] = _list([_rate_in_python(rate) for rate in network.service_rates])
    rows = "".join(
        f"        {_list([_number_text(p) for p in row], 12)},\n" for row in network.routing
    )
    arguments["routing"] = f"[\n{rows}    ]"
    if set(network.servers) != {1}:
        counts = ["math.inf" if count == math.inf else str(count) for count in network.servers]
        arguments["servers"] = _list(counts)
    arguments["names"] = repr(list(network.names))
    imports = "import math\n" if math.inf in network.servers else ""
    body = "".join(f"    {name}={value},\n" for name, value in arguments.items())
    return f"{imports}import qnlearn as qn\n\nnetwork = qn.{type(network).__name__}(\n{body})"


def _line(network: Network, station: int) -> str:
    rate = network.service_rates[station]
    time = _shorter_time(rate)
    settings = [f"time {time}" if time else f"rate {_number_text(rate)}"]
    if network.servers[station] != 1:
        settings.append(f"servers {network.servers[station]}")
    if arrival_rate := network.description.classes[0].entries().get(station):
        settings.append(f"arrivals {_number_text(arrival_rate)}")
    shares = {
        _name_text(to): p for to, p in zip(network.names, network.routing[station], strict=True)
    }
    routes = [f"{name} ({_number_text(p)})" for name, p in shares.items() if p]
    if len(routes) == 1:
        routes = [routes[0].removesuffix(" (1)")]
    arrow = f" -> {', '.join(routes)}" if routes else ""
    return f"{_name_text(network.names[station])}: {', '.join(settings)}{arrow}"


def _name_text(name: str) -> str:
    if re.fullmatch(_BARE_NAME, name) and name == name.strip() and name.isprintable():
        return name
    return json.dumps(name, ensure_ascii=not name.isprintable())


def _number_text(value: float) -> str:
    """A decimal, or a fraction where the decimal would be long."""
    decimal = repr(float(value)).removesuffix(".0")
    fraction = str(simplest_fraction(float(value)))
    return fraction if len(decimal) > 10 and len(fraction) < 10 else decimal


def _shorter_time(rate: float) -> str:
    """The mean time, if that is the shorter way to write this rate."""
    time = without_round_off(1 / rate)
    text = _number_text(time)
    is_shorter = len(text) < len(repr(float(rate)).removesuffix(".0"))
    return text if is_shorter and 1 / time == rate and "/" not in text else ""


def _rate_in_python(rate: float) -> str:
    time = _shorter_time(rate)
    return f"1/{time}" if time else _number_text(rate)


def _list(numbers: list[str], indent: int = 8) -> str:
    lines = textwrap.wrap(", ".join(numbers), _LINE_WIDTH - 20, break_on_hyphens=False)
    return "[" + f"\n{' ' * indent}".join(lines) + "]"
