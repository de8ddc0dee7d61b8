"""The streams of a compound file, which is the container of .xls and of workbooks with a password."""

from collections.abc import Iterator, Sequence
from struct import unpack, unpack_from

SIGNATURE = b"\xd0\xcf\x11\xe0"
_LAST_SECTOR = 0xFFFFFFFA
_SMALL_SECTOR = 64
_ENTRY = 128


class CompoundFile:
    def __init__(self, data: bytes) -> None:
        self.size = 1 << unpack_from("<H", data, 30)[0]
        self.body = data[self.size :]
        table_count, directory, _, self.small_below, self.small_table, _, more, _ = unpack_from("<8I", data, 44)
        table_sectors = list(_numbers(data[76:512]))
        while len(table_sectors) < min(table_count, len(self.body) // self.size):
            *listed, more = _numbers(_joined(self.body, self.size, [more]))
            table_sectors += listed
        self.table = _numbers(_joined(self.body, self.size, table_sectors[:table_count]))
        entries = self._large(directory)
        self.small_body_start = unpack_from("<I", entries, 116)[0]
        self.streams: dict[str, tuple[int, int]] = {}  # the first sector and the length, by lower-case name
        for at in range(0, len(entries) - _ENTRY + 1, _ENTRY):
            name = entries[at : at + 64].decode("utf-16-le", "replace").partition("\0")[0]
            self.streams.setdefault(name.lower(), unpack_from("<2I", entries, at + 116))

    def read(self, name: str) -> bytes:
        start, length = self.streams[name]
        if length >= self.small_below:
            return self._large(start)[:length]
        sectors = list(_chain(_numbers(self._large(self.small_table)), start))
        return _joined(self._large(self.small_body_start), _SMALL_SECTOR, sectors)[:length]

    def _large(self, start: int) -> bytes:
        return _joined(self.body, self.size, list(_chain(self.table, start)))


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
