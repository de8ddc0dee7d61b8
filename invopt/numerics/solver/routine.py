"""CasADi functions on fixed NumPy buffers, which avoids the conversions of an ordinary call."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats

# Rows are evaluated in blocks of these sizes. Each row is computed on its own, so the blocks change no result.
_BLOCKS = (256, 16, 1)


class Routine:
    def __init__(self, function: Any) -> None:
        self.function = function
        self._buffer, self.run = function.buffer()
        self.inputs = [np.zeros(function.nnz_in(i)) for i in range(function.n_in())]
        self.outputs = [np.zeros(function.nnz_out(i)) for i in range(function.n_out())]
        for index, array in enumerate(self.inputs):
            self._buffer.set_arg(index, memoryview(array))  # type: ignore[arg-type,unused-ignore]
        for index, array in enumerate(self.outputs):
            self._buffer.set_res(index, memoryview(array))  # type: ignore[arg-type,unused-ignore]
        self._mapped = {1: self}

    def __call__(self, *arguments: Floats | Sequence[float]) -> list[Floats]:
        """The outputs are overwritten by the next call."""
        for array, argument in zip(self.inputs, arguments, strict=False):
            array[:] = argument
        self.run()
        return self.outputs

    def each(self, *tables: Floats) -> list[Floats]:
        """The outputs for each row of the inputs."""
        count, done = len(tables[0]), 0
        found = [np.empty((count, len(output))) for output in self.outputs]
        for size in _BLOCKS:
            while count - done >= size:
                if size not in self._mapped:
                    self._mapped[size] = Routine(self.function.map(size))
                rows = slice(done, done + size)
                outputs = self._mapped[size](*(table[rows].ravel() for table in tables))
                for table, output in zip(found, outputs, strict=True):
                    table[rows] = output.reshape(size, table.shape[1])
                done += size
        return found


def column(values: Sequence[Any]) -> Any:
    return ca.vertcat(ca.SX(0, 1), *values)


def routine(inputs: list[Any], outputs: list[Any], dense: bool = True) -> Routine:
    return Routine(ca.Function("f", inputs, [ca.densify(out) for out in outputs] if dense else outputs))
