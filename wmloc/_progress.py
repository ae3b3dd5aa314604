"""Progress bars on standard error."""

from __future__ import annotations

import contextlib
import sys
import time
from collections.abc import Callable, Iterator

_PATIENCE = 1.0  # seconds of work before a bar appears
_LOG_EVERY = 10.0  # seconds between lines where standard error is a file


@contextlib.contextmanager
def progress(what: str, total: int | None, show: bool = True) -> Iterator[Callable[..., None]]:
    """Yield a function that counts work done. Short jobs and notebooks show nothing."""
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    show = show and "ipykernel" not in sys.modules
    bar = Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    task = bar.add_task(what, total=total)
    terminal = sys.stderr.isatty()
    due = time.monotonic() + (_PATIENCE if terminal else _LOG_EVERY / 2)

    def advance(steps: int = 1) -> None:
        nonlocal due
        bar.advance(task, steps)
        if show and time.monotonic() >= due:
            due = time.monotonic() + _LOG_EVERY
            if terminal:
                bar.start()
            else:
                out_of = f" of {total:,}" if total else ""
                print(f"{what}: {bar.tasks[0].completed:,.0f}{out_of}", file=sys.stderr, flush=True)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
