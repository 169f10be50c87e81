"""A sentence that says which of several models has the least error."""

#: Errors that differ by less than this share are called level.
_TIE = 0.03


def verdict(errors: dict[str, float], baseline: str, measure: str) -> str:
    """A sentence on whether the best of the other models beats the baseline, or "" if unknown.

    `errors` has each model's error by its title, and `measure` names that kind of error.
    """
    others = {title: error for title, error in errors.items() if title != baseline}
    if baseline not in errors or not others or not all(error > 0 for error in errors.values()):
        return ""
    best = min(others, key=others.__getitem__)
    gain = 1 - others[best] / errors[baseline]
    if abs(gain) < _TIE:
        return f"The {best} and the {baseline} are level, to within {_TIE:.0%} in {measure}."
    if gain < 0:
        lead = 1 - errors[baseline] / others[best]
        return f"The {baseline} wins here, with {lead:.0%} less {measure} than the {best}."
    tied = [title for title, error in others.items() if 1 - others[best] / error < _TIE]
    if len(tied) > 1:
        names = f"{', the '.join(tied[:-1])} and the {tied[-1]}"
        return f"The {names} are level, with {gain:.0%} less {measure} than the {baseline}."
    return f"The {best} wins here, with {gain:.0%} less {measure} than the {baseline}."
