"""The calendar of a nowcast. Months count from January of the year 0, and quarters likewise."""

from datetime import date

STEPS = ("F3", "N1", "N2", "N3", "B1", "B2")
COMBINATIONS = ("weighted_average", "linear_combination", "scheme_average", "scheme_selection")
METHODS = ("random_walk", "dfm", "survey", *COMBINATIONS)
ORIGIN_DAY = 15


def month_of(day: date) -> int:
    return 12 * day.year + day.month - 1


def origin_in(month: int) -> date:
    return date(month // 12, month % 12 + 1, ORIGIN_DAY)


def quarter_label(quarter: int) -> str:
    return f"{quarter // 4}Q{quarter % 4 + 1}"


def targets_at(origin: date) -> dict[int, str]:
    """The two quarters that are predicted in a month, the earlier first, each with its step.

    A quarter is first predicted in the month before it begins, and last in the second month after it ends.
    """
    later, position = divmod(month_of(origin) + 1, 3)
    return {later - 1: STEPS[position + 3], later: STEPS[position]}
