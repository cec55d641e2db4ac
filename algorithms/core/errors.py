"""The one error and the one warning that users are meant to see."""


class QuakelinesError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class QuakelinesWarning(UserWarning):
    """Something about the input that the reader of the result should know."""


def require_range(name: str, value: float, low: float, high: float = float("inf")) -> None:
    """Refuse a setting outside low..high, or one that is not a number."""
    if not low <= value <= high or abs(value) == float("inf"):
        allowed = f"{low:g} or more" if high == float("inf") else f"from {low:g} to {high:g}"
        raise QuakelinesError(f"{name} is {value:g}. Give a value {allowed}.")


def require_positive(name: str, value: float) -> None:
    if not 0 < value < float("inf"):
        raise QuakelinesError(f"{name} is {value:g}. Give a value above 0.")
