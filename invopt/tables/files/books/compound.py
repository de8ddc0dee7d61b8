"""The streams of a compound file, which is the container of .xls and of workbooks with a password."""

from collections.abc import Iterator, Sequence
from struct import unpack, unpack_from

SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_SECTOR = 64
_ENTRY = 128  # bytes of an entry in the directory
_FIRST_SECTOR_AT = 116  # within an entry


class CompoundFile:
    """A small file system. An allocation table links each stream's sectors; short streams share smaller sectors."""

    def __init__(self, data: bytes) -> None:
        self.size = 1 << unpack_from("<H", data, 30)[0]  # of a sector
        self.body = data[self.size :]
        self.small_below = _number_at(data, 56)
        self.small_table = _number_at(data, 60)
        self.table = self._allocation_table(data)
        entries = self._large(_number_at(data, 48))
        self.small_body_start = _number_at(entries, _FIRST_SECTOR_AT)
        self.streams: dict[str, tuple[int, int]] = {}  # the first sector and the length, by lower-case name
        for at in range(0, len(entries) - _ENTRY + 1, _ENTRY):
            name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
            self.streams.setdefault(name.lower(), unpack_from("<2I", entries, at + _FIRST_SECTOR_AT))

    def _allocation_table(self, data: bytes) -> Sequence[int]:
        """The header lists its first sectors, and each further list ends with the sector of the next."""
        count = _number_at(data, 44)
        next_list = _number_at(data, 68)
        sectors = list(_numbers(data[76:512]))
        while len(sectors) < min(count, len(self.body) // self.size):
            *listed, next_list = _numbers(_joined(self.body, self.size, [next_list]))
            sectors += listed
        return _numbers(_joined(self.body, self.size, sectors[:count]))

    def read(self, name: str) -> bytes:
        start, length = self.streams[name]
        if length >= self.small_below:
            return self._large(start)[:length]
        sectors = list(_chain(_numbers(self._large(self.small_table)), start))
        return _joined(self._large(self.small_body_start), _SMALL_SECTOR, sectors)[:length]

    def _large(self, start: int) -> bytes:
        return _joined(self.body, self.size, list(_chain(self.table, start)))


def _number_at(data: bytes, at: int) -> int:
    return int(unpack_from("<I", data, at)[0])


def _numbers(data: bytes) -> Sequence[int]:
    return unpack(f"<{len(data) // 4}I", data)


def _joined(body: bytes, size: int, sectors: list[int]) -> bytes:
    return b"".join(body[sector * size : (sector + 1) * size] for sector in sectors)


def _chain(table: Sequence[int], sector: int) -> Iterator[int]:
    for _ in range(len(table) + 1):
        if sector > _LAST_SECTOR:
            return
        yield sector
        sector = table[sector]
    raise ValueError("its sectors form a loop")
