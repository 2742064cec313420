"""Numbers in the sentences that users read."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float, decimals: int = 0) -> str:
    """Neither 0 nor 100 is reached by rounding."""
    step = 10**-decimals
    return f"{min(max(100 * share, step), 100 - step) if 0 < share < 1 else 100 * share:.{decimals}f} %"
