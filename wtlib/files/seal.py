"""A checksum of a binary file's bytes, kept where its format ignores it.

The HDF5 and MAT parsers are compiled code that can hang or crash on damaged bytes, so the seal is
checked before they run. A file that another program rewrote has no seal, and goes straight to them.
"""

import hashlib
from pathlib import Path

from wtlib.files.flat import FileProblem

MARK = b"wtlib sha256 "
LENGTH = len(MARK) + 64
MAX_FILE_BYTES = 4_000_000_000


def _seal_of(path: Path, position: int) -> bytes:
    """The seal for every byte of the file but its own, which start at `position`."""
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while file.tell() < position and (block := file.read(min(2**20, position - file.tell()))):
            digest.update(block)
        file.seek(position + LENGTH)
        while block := file.read(2**20):
            digest.update(block)
    return MARK + digest.hexdigest().encode()


def put(path: Path, position: int) -> None:
    with path.open("rb+") as file:
        file.seek(position)
        file.write(_seal_of(path, position))
    check_size(path)


def check(path: Path, position: int) -> None:
    check_size(path)
    with path.open("rb") as file:
        file.seek(max(position, 0))
        found = file.read(LENGTH)
    if found.startswith(MARK) and found != _seal_of(path, position):
        raise FileProblem("its checksum differs: it was damaged, truncated or changed after it was saved")


def check_size(path: Path, limit_bytes: int | None = None) -> None:
    size, limit_bytes = path.stat().st_size, limit_bytes or MAX_FILE_BYTES
    if size > limit_bytes:
        raise FileProblem(f"the file has {size:,} bytes and the limit is {limit_bytes:,}")
