"""How far a file may expand when it is read, so that a small one cannot exhaust memory."""

from dataclasses import dataclass

from edam_core.case.faults import InputError, file_error

# Any file may reach these, however small it is.
_FREE_CELLS = 1_000_000
_FREE_BYTES = 32_000_000
_MOST_CELLS = 250_000_000
_MOST_COLUMNS = 16_384  # a spreadsheet's
_TEXT_BYTES_PER_CELL = 64
_UNZIPPED_PER_BYTE = 100


class TooLargeError(InputError):
    """A file that would take far more memory than any real table of its size."""


@dataclass(frozen=True)
class Limits:
    """The limits of one file of `size` bytes, whose format packs up to `cells_per_byte`."""

    file: str
    size: int
    cells_per_byte: int = 10

    def check_shape(self, rows: int, columns: int) -> None:
        if columns > _MOST_COLUMNS:
            raise self._error(f"has {columns:,} columns", _MOST_COLUMNS)
        most = min(max(_FREE_CELLS, self.cells_per_byte * self.size), _MOST_CELLS)
        if rows * columns > most:
            raise self._error(f"spans {rows * columns:,} cells, in {columns:,} columns", most)

    def check_text(self, size: int, cells: int) -> None:
        most = _FREE_BYTES + self.size + _TEXT_BYTES_PER_CELL * cells
        if size > most:
            raise self._error(f"expands to {size:,} bytes", most)

    def check_unzipped(self, size: int) -> None:
        most = max(_FREE_BYTES, _UNZIPPED_PER_BYTE * self.size)
        if size > most:
            raise self._error(f"unzips to {size:,} bytes", most)

    def _error(self, problem: str, most: int) -> TooLargeError:
        message = f"{problem}; the limit for a file of its size is {most:,}"
        return TooLargeError(file_error(self.file, message).faults)
