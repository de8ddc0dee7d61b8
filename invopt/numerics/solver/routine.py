"""CasADi functions on fixed NumPy buffers, which avoids the conversions of an ordinary call."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from invopt.base.arrays import Floats

# Rows are evaluated in blocks of these sizes. Each row is computed on its own, so the blocks change no result.
_BLOCKS = (256, 16, 1)


class Routine:
    """A CasADi function. `run` computes its `outputs` from its `inputs`, in place."""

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
        count = len(tables[0])
        done = 0
        found = [np.empty((count, len(output))) for output in self.outputs]
        for size in _BLOCKS:
            while count - done >= size:
                if size not in self._mapped:
                    self._mapped[size] = Routine(self.function.map(size))
                rows = slice(done, done + size)
                inputs = [table[rows].ravel() for table in tables]
                outputs = self._mapped[size](*inputs)
                for table, output in zip(found, outputs, strict=True):
                    table[rows] = output.reshape(size, table.shape[1])
                done += size
        return found


def column(values: Sequence[Any]) -> Any:
    """The values as one symbolic column, even if there are none."""
    return ca.vertcat(ca.SX(0, 1), *values)


def routine(inputs: list[Any], outputs: list[Any], dense: bool = True) -> Routine:
    """Compile symbolic outputs. Unless `dense`, each gives only its structural nonzeros."""
    if dense:
        outputs = [ca.densify(output) for output in outputs]
    return Routine(ca.Function("f", inputs, outputs))
