"""Saying of each target whether it is met."""

import sys


def judge(title, ratio, *, at_most=None, at_least=None, detail=""):
    """Print one line, and return whether the target is met."""
    met = ratio <= at_most if at_least is None else ratio >= at_least
    limit = f"<= {at_most:g}" if at_least is None else f">= {at_least:g}"
    print(f"  {'met' if met else 'MISSED':7}{title:48}{ratio:9.3f} {limit:8} {detail}")
    return met


def conclude(verdicts):
    sys.exit(not all(list(verdicts)))
