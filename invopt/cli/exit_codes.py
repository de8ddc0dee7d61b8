"""How a command ends."""

from enum import IntEnum


class ExitCode(IntEnum):
    SOLVED = 0
    # Something was invalid or unsolved. The rest is still reported.
    UNSOLVED = 1
    # Wrong usage, or a file that cannot be read or written.
    ERROR = 2
    INTERRUPTED = 130
