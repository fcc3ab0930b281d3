"""A matrix of small integers times a vector, which is where the network spends its time.

The compiler does not find the best instructions for this in a plain loop, so the loop is given to it as vector code.
That code names no processor: LLVM makes `pmaddwd` of it on x86, and widening multiplications on ARM.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

BLOCK = 32
"""So many rows are summed at once, in four vectors of eight sums."""
_LANES = 8


def packed(matrix: np.ndarray) -> np.ndarray:
    """A matrix in the order in which it is read: by block of rows, then by pair of columns, then by row.

    It must have whole blocks of rows, and an even number of columns.
    """
    return matrix.reshape(-1, BLOCK, matrix.shape[1] // 2, 2).transpose(0, 2, 1, 3).ravel()


@intrinsic
def multiply_block(_: Any, weights: Any, first: Any, vector: Any, columns: Any, out: Any, row: Any) -> Any:
    """Set the float32 `out[row : row + BLOCK]` to the block that begins at `weights[first]` times the int16 `vector`.

    The weights are `packed`, and have 8 or 16 bits. No sum may need more than 32 bits, and no index is checked.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, index = ir.IntType(32), context.get_value_type(types.intp)
        sums, products = ir.VectorType(whole, _LANES), ir.VectorType(whole, 2 * _LANES)

        def place(argument: int, offset: Any, lanes: int) -> Any:
            data = context.make_array(signature.args[argument])(context, builder, arguments[argument]).data
            element = context.get_data_type(signature.args[argument].dtype)
            return builder.bitcast(builder.gep(data, [offset]), ir.VectorType(element, lanes).as_pointer())

        def picked(values: Any, lanes: list[int]) -> Any:
            return builder.shuffle_vector(values, values, ir.Constant(ir.VectorType(whole, len(lanes)), lanes))

        totals = [cgutils.alloca_once_value(builder, ir.Constant(sums, None)) for _ in range(BLOCK // _LANES)]
        with cgutils.for_range_slice(builder, index(0), arguments[3], index(2)) as (column, _):
            pair = builder.sext(picked(builder.load(place(2, column, 2), align=2), [0, 1] * _LANES), products)
            start = builder.add(arguments[1], builder.mul(column, index(BLOCK)))
            for part, total in enumerate(totals):
                loaded = builder.load(place(0, builder.add(start, index(2 * _LANES * part)), 2 * _LANES), align=1)
                terms = builder.mul(builder.sext(loaded, products), pair)
                even, odd = (picked(terms, list(range(side, 2 * _LANES, 2))) for side in (0, 1))
                builder.store(builder.add(builder.load(total), builder.add(even, odd)), total)
        for part, total in enumerate(totals):
            result = builder.sitofp(builder.load(total), ir.VectorType(ir.FloatType(), _LANES))
            builder.store(result, place(4, builder.add(arguments[5], index(_LANES * part)), _LANES), align=4)
        return context.get_dummy_value()

    return types.void(weights, types.intp, vector, types.intp, out, types.intp), generate
