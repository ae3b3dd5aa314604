"""Results that several chapters need, computed once in a build."""

from __future__ import annotations

import functools
import os
import pickle
from collections.abc import Callable
from pathlib import Path
from typing import ParamSpec, TypeVar

import joblib

from wmloc._support.files import replacing

P = ParamSpec("P")
R = TypeVar("R")


def shared(function: Callable[P, R]) -> Callable[P, R]:
    """Keep a function's results in the folder that ``WMLOC_SHARED`` names, if it names one.

    They are found again by the function's arguments alone. So the build names a new folder whenever
    the library changes.
    """

    @functools.wraps(function)
    def remembering(*arguments: P.args, **options: P.kwargs) -> R:
        if not (folder := os.environ.get("WMLOC_SHARED")):
            return function(*arguments, **options)
        path = Path(folder, f"{function.__name__}-{joblib.hash([arguments, options])}.pickle")
        if path.is_file():
            return pickle.loads(path.read_bytes())
        result = function(*arguments, **options)
        with replacing(path) as scratch:
            scratch.write_bytes(pickle.dumps(result))
        return result

    return remembering
