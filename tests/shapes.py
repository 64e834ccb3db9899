"""The run-time check of array annotations that the tests apply to the source."""

from beartype import BeartypeConf, beartype

_check = beartype(conf=BeartypeConf(is_pep484_tower=True))


def checked(function):
    # A module's constructor takes plain numbers and lists, which its fields then convert.
    has_no_arrays = function.__module__.endswith((".diagram", ".proof"))
    return function if has_no_arrays or function.__name__ == "__init__" else _check(function)
