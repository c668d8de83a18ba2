"""Writing a file so that it appears whole or not at all, whenever the program is interrupted."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = ".qnlearn-partial"


def write_atomically(path: Path, content: bytes, staging: Path | None = None) -> None:
    with staged(path, content, staging) as partial:
        partial.replace(path)


@contextmanager
def staged(path: Path, content: bytes, staging: Path | None = None) -> Iterator[Path]:
    """A temporary file with the content meant for `path`. It lies beside it, or in `staging`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = (staging or path.parent) / f".{path.name}.{secrets.token_hex(4)}{PARTIAL}"
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        yield partial
    finally:
        partial.unlink(missing_ok=True)
