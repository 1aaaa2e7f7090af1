"""A job's rows as a CSV or Parquet file, which appears whole or not at all."""

import importlib.util
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import IO, Self

from cold.bulk.job import BulkJob
from cold.errors import ColdError, InvalidArgumentError
from cold.runtime.files import atomic_write

_FORMAT_OF_SUFFIX = {".csv": "csv", ".parquet": "parquet", ".pq": "parquet"}


@dataclass(frozen=True)
class AnswerFile:
    path: Path
    format: str

    @classmethod
    def checked(cls, file: str | PathLike[str]) -> Self:
        """Refuse now what could not be written after hours of work."""
        if not isinstance(file, str | PathLike):
            raise InvalidArgumentError(f"{file!r} is not a path. Pass the file's name first.")
        path = Path(file).expanduser()
        if not (format := _FORMAT_OF_SUFFIX.get(path.suffix.lower())):
            raise InvalidArgumentError(
                f'"{path}" does not show which format to write. End it with .csv or .parquet.'
            )
        if format == "parquet" and not importlib.util.find_spec("pyarrow"):
            raise ColdError("Parquet needs pyarrow. Run `pip install pyarrow`, or write a .csv.")
        with _explaining(path):
            if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
                raise InvalidArgumentError(
                    f"{path} exists, and is not a file that may be written. Pass another name."
                )
            if not os.access(folder := path.resolve().parent, os.W_OK | os.X_OK):
                raise InvalidArgumentError(
                    f"{path} cannot be written: the folder {folder} is missing or closed. "
                    "Create it, or write to another place."
                )
        return cls(path, format)

    def write(self, job: BulkJob) -> int:
        """Write all rows, and count them."""
        with _explaining(self.path), atomic_write(self.path.resolve()) as file:
            if self.format == "csv":
                return _write_csv(job, file)
            from cold.bulk.parquet import write_parquet

            return write_parquet(job.rows(), job.types, file)


def _write_csv(job: BulkJob, file: IO[bytes]) -> int:
    file.write(job.types.csv_header.encode())
    count = 0
    for rows, text in job.csv():
        file.write(text.encode())
        count += rows
    return count


@contextmanager
def _explaining(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if isinstance(error, ColdError):
            raise
        raise ColdError(
            f"{path} cannot be written: {error.strerror or error}. Any earlier file is as it was. "
            "Make room, or write to another place."
        ) from error
