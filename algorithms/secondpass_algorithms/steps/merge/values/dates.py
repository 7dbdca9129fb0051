"""Weighs the days of the calendar, each in all the ways that it can be said.

A trellis is linear, so the ways of saying a field are summed before the next field is read, and a date's
weight is the product of what leads up to its year and what leads on from there.
"""

from calendar import monthrange
from collections.abc import Collection, Iterable
from datetime import date
from functools import cache
from itertools import product

import numpy as np

from secondpass_algorithms.base.compiled import Bools, Floats
from secondpass_algorithms.steps.merge.values.evidence import UNRELATED, Evidence
from secondpass_algorithms.steps.merge.values.symbols import MONTH_SYMBOLS
from secondpass_algorithms.steps.merge.values.trellis import Trellis

YEARS = range(1900, 2100)
# These are set by judgement.
_LAST_USUAL_YEAR, _UNUSUAL_YEAR = 2035, -3.0  # The log prior of later years.
_OTHER_ORDER, _SHORT_YEAR = 0.02, 0.2
_YEARS_KEPT = 10


def year_prior(years: Iterable[int]) -> Floats:
    return np.array([_UNUSUAL_YEAR * (year > _LAST_USUAL_YEAR) for year in years])


def spoken_forms(day: date) -> list[str]:
    """The ways to say it, in symbols."""
    days, months = ({str(each), f"{each:02}"} for each in (day.day, day.month))
    years = str(day.year), str(day.year)[2:]
    fields = product(sorted(days), [*sorted(months), MONTH_SYMBOLS[day.month - 1]], years)
    return [" ".join(form) for d, m, y in fields for form in ((d, m, y), (m, d, y), (y, m, d))]


def best_dates(
    evidence: Evidence, order: str, listed: Collection[date], count: int
) -> tuple[list[date], Floats]:
    """The `count` best dates, and as many of those listed, with their weights under each hypothesis."""
    numeric = {each: 1.0 if order in (each, "") else _OTHER_ORDER for each in ("dmy", "mdy", "ymd")}
    ahead, back = evidence.trellis, evidence.trellis.reversed()
    years = sorted({*YEARS, *(day.year for day in listed)})
    # Year last: the day and month are read forwards, and the year backwards. Year first: the reverse.
    first = _days_then_months(ahead, 1, 1.0, numeric["dmy"]) + _months_then_days(ahead, numeric["mdy"])
    parts = [(first, _years(back, years, -1, _SHORT_YEAR)[:, ::-1])]
    year_first = _years(ahead, years, 1, _SHORT_YEAR * (order == "ymd"))
    parts.append((_days_then_months(back, -1, numeric["ymd"], numeric["ymd"])[:, ::-1], year_first))
    by_try = evidence.by_try.repeat(np.diff(ahead.bounds), axis=0)
    support = sum((tail * head.sum(axis=0)) @ by_try for head, tail in parts)
    ranked = np.argsort(-np.log(UNRELATED + support).sum(axis=1) - year_prior(years), kind="stable").tolist()
    listed_years = {day.year for day in listed}
    kept = sorted({*ranked[:_YEARS_KEPT], *[at for at in ranked if years[at] in listed_years][:_YEARS_KEPT]})
    scores = np.tile(year_prior(years[at] for at in kept), (31 * 12, 1))
    for shares in by_try.T:
        scores += np.log(UNRELATED + sum(head @ (tail[kept] * shares).T for head, tail in parts))
    is_valid = np.column_stack([_days_of(years[at]) for at in kept])
    is_listed, column = np.zeros_like(is_valid), {years[at]: number for number, at in enumerate(kept)}
    for day in listed:
        if day.year in column:
            is_listed[(day.day - 1) * 12 + day.month - 1, column[day.year]] = True
    best = np.argsort(-scores, axis=None, kind="stable")
    cells = np.union1d(*(best[mask.ravel()[best]][:count] for mask in (is_valid, is_listed)))
    rows, chosen = cells // len(kept), np.array(kept)[cells % len(kept)]
    weights = np.add.reduceat(
        sum(head[rows] * tail[chosen] for head, tail in parts), ahead.bounds[:-1], axis=1
    )
    return [date(years[at], row % 12 + 1, row // 12 + 1) for row, at in zip(rows.tolist(), chosen)], weights


@cache
def _days_of(year: int) -> Bools:
    return np.array([day <= monthrange(year, month)[1] for day in range(1, 32) for month in range(1, 13)])


def _field(trellis: Trellis, rows: Floats, forms: list[dict[str, float]], direction: int) -> Floats:
    """Rows by the field's values by nodes. Each value has its forms, with their weights."""
    strings = sorted({form[::direction] for each in forms for form in each})
    place, mixing = {string: at for at, string in enumerate(strings)}, np.zeros((len(forms), len(strings)))
    for value, each in enumerate(forms):
        for form, weight in each.items():
            mixing[value, place[form[::direction]]] = weight
    return mixing @ trellis.after(rows, strings)


def _numbers(count: int, weight: float = 1.0) -> list[dict[str, float]]:
    return [{str(number): weight, f"{number:02}": weight} for number in range(1, count + 1)]


def _months(named: float, numeric: float) -> list[dict[str, float]]:
    return [forms | {symbol: named} for forms, symbol in zip(_numbers(12, numeric), MONTH_SYMBOLS)]


def _spaced(trellis: Trellis, rows: Floats) -> Floats:
    return trellis.after(rows, [" "])[:, 0]


def _days_then_months(trellis: Trellis, direction: int, named: float, numeric: float) -> Floats:
    days = _spaced(trellis, _field(trellis, trellis.start(), _numbers(31), direction)[0])
    return _field(trellis, days, _months(named, numeric), direction).reshape(31 * 12, -1)


def _months_then_days(trellis: Trellis, numeric: float) -> Floats:
    months = _spaced(trellis, _field(trellis, trellis.start(), _months(1.0, numeric), 1)[0])
    return _field(trellis, months, _numbers(31), 1).swapaxes(0, 1).reshape(31 * 12, -1)


def _years(trellis: Trellis, years: list[int], direction: int, short: float) -> Floats:
    """With the space between the year and the rest.

    The row that it meets has already passed the silent arcs between them, so this one must not.
    """
    whole = trellis.after(trellis.start(), [f"{year:04}"[::direction] + " " for year in years])[0]
    brief = trellis.after(trellis.start(), [f"{year:02}"[::direction] + " " for year in range(100)])[0]
    return trellis.before_silence(whole + short * brief[np.array(years) % 100])
