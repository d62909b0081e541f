"""Each primitive's value and two derivatives at its edges, from mpmath: python3 edges.py > edges.csv"""
from mpmath import *

mp.dps = 1400
SIZES = [5e-324, 1e-300, 1e-160, 1e-20, 1e-8, 0.4, 0.5, 1, 2, 8, 19.9, 20.1, 38, 710, 720, 800, 1e9, 1e160, 1e300]
POINTS = [0] + SIZES + [-size for size in SIZES]


def logistic(x):
    return 1 / (1 + exp(-x))


def tail(t):
    """The normal's upper tail over its density, for a positive t."""
    if t < 1e3:
        return ncdf(-t) / npdf(t)
    return sum((-1) ** k * fac2(2 * k - 1) / t ** (2 * k + 1) for k in range(40))


def log_normal_cdf(x):
    if x < 0:
        value, ratio = log(tail(-x) * npdf(x)), 1 / tail(-x)
    else:
        value, ratio = log1p(-tail(x) * npdf(x)), npdf(x) / (1 - tail(x) * npdf(x))
    return value, ratio, -ratio * (x + ratio)


def log_gamma(x):
    with workdps(40):
        return loggamma(x), psi(0, x), psi(1, x)


def power(p, domain):
    return domain, lambda x: (x**p, p * x ** (p - 1), p * (p - 1) * x ** (p - 2))


def everywhere(x):
    return True


def positive(x):
    return x > 0


PRIMITIVES = {
    "exp": (everywhere, lambda x: (exp(x),) * 3),
    "expm1": (everywhere, lambda x: (expm1(x), exp(x), exp(x))),
    "log": (positive, lambda x: (log(x), 1 / x, -1 / x**2)),
    "log1p": (lambda x: x > -1, lambda x: (log1p(x), 1 / (1 + x), -1 / (1 + x) ** 2)),
    "log1pexp": (everywhere, lambda x: (log1p(exp(x)), logistic(x), logistic(x) * logistic(-x))),
    "log1mexp": (lambda x: x < 0, lambda x: (log1p(-exp(x)), exp(x) / expm1(x), -exp(x) / expm1(x) ** 2)),
    "sqrt": power(mpf(0.5), positive),
    "reciprocal": power(-1, lambda x: x != 0),
    "cube": power(3, everywhere),
    "inverse square": power(-2, lambda x: x != 0),
    "power 1.5": power(mpf(1.5), positive),
    "power -0.25": power(mpf(-0.25), positive),
    "self power": (positive, lambda x: (x**x, x**x * (log(x) + 1), x**x * ((log(x) + 1) ** 2 + 1 / x))),
    "abs": (lambda x: x != 0, lambda x: (abs(x), sign(x), 0)),
    "logistic": (everywhere, lambda x: (logistic(x), sech(x / 2) ** 2 / 4, -sech(x / 2) ** 2 * tanh(x / 2) / 4)),
    "sinh": (everywhere, lambda x: (sinh(x), cosh(x), sinh(x))),
    "cosh": (everywhere, lambda x: (cosh(x), sinh(x), cosh(x))),
    "tanh": (everywhere, lambda x: (tanh(x), sech(x) ** 2, -2 * tanh(x) * sech(x) ** 2)),
    "sin": (everywhere, lambda x: (sin(x), cos(x), -sin(x))),
    "cos": (everywhere, lambda x: (cos(x), -sin(x), -cos(x))),
    "atan": (everywhere, lambda x: (atan(x), 1 / (1 + x * x), -2 * x / (1 + x * x) ** 2)),
    "normal cdf": (everywhere, lambda x: (tail(-x) * npdf(x) if x < 0 else 1 - tail(x) * npdf(x), npdf(x), -x * npdf(x))),
    "log normal cdf": (everywhere, log_normal_cdf),
    "log gamma": (positive, log_gamma),
}


def spell(number):
    if abs(number) > mpf("1.7976931348623157e308"):
        return "Infinity" if number > 0 else "-Infinity"
    return "0" if abs(number) < mpf("1e-330") else repr(float(number))


print("primitive,x,value,first,second")
for name, (domain, results) in PRIMITIVES.items():
    for x in filter(domain, POINTS):
        print(name, x, *map(spell, results(mpf(x))), sep=",")
