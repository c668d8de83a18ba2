"""Mean value analysis in fractions, which shares no code with the library."""

from fractions import Fraction

OFFICE_DEMANDS = [Fraction(16, 100), Fraction(24, 100), Fraction(10, 100)]


def office(population, speeds=(1, 1, 1)):
    """The booking office's throughput, response time and mean numbers at its three devices."""
    demands = [d / Fraction(speed) for d, speed in zip(OFFICE_DEMANDS, speeds, strict=True)]
    numbers = [0, 0, 0]
    for n in range(1, population + 1):
        times = [d * (1 + found) for d, found in zip(demands, numbers, strict=True)]
        flow = n / (10 + sum(times))
        numbers = [flow * time for time in times]
    return float(flow), float(sum(times)), [float(number) for number in numbers]
