"""Output files that appear whole or not at all."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def check_writable(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> None:
    """Refuse now, and not when the work is done, what ``whole_file`` would refuse."""
    with suppress(InterruptedError), whole_file(path, inputs):
        raise InterruptedError  # so that the empty file does not take the name


@contextmanager
def whole_file(path: str | Path, inputs: Iterable[str | Path | None] = ()) -> Iterator[Path]:
    """Yield a path to write to, which takes the name ``path`` only if the body succeeds.

    It has the same suffix. A device or a pipe is yielded as it is. Raise ValueError if ``path``
    cannot be written or is one of ``inputs``.
    """
    target = Path(path)
    if target.is_dir():
        raise ValueError(f"{target} is a folder: name a file")
    if target.exists() and not target.is_file():
        yield target
        return
    for source in inputs:
        if source and target.exists() and os.path.exists(source) and target.samefile(source):
            raise ValueError(f"{target} is also an input: write to another name")
    final = target.resolve()
    partial = final.with_name(f".partial-{os.getpid()}{final.name[-100:]}")
    try:
        partial.touch()
    except OSError as error:
        raise ValueError(f"cannot write {target}: {error.strerror}") from None
    try:
        yield partial
        partial.replace(final)
    finally:
        partial.unlink(missing_ok=True)
