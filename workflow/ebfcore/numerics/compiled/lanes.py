"""Sixteen single-precision numbers as one value inside compiled kernels.

LLVM lowers this type to whatever the CPU has (AVX-512, AVX2, SSE, NEON), so the kernels
vectorise everywhere without relying on the loop optimiser. `+`, `-`, `*` and `/` work
lane by lane, and a plain number stands for itself in every lane.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from ebfcore.numerics.compiled.jit import inlined

Lanes: TypeAlias = Any
WIDTH = 16

_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS, _EXPONENT_BIAS = 23, 127


class _LanesType(types.Type):
    """numba's type of a vector."""

    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    """Tells numba that a vector is one LLVM value."""

    def __init__(self, manager: Any, front_type: Any) -> None:
        super().__init__(manager, front_type, _FLOATS)


_lanes = _LanesType()


def _broadcast(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """An LLVM value of numba's type `kind` as a vector. A plain number is put in every lane."""
    if kind == _lanes:
        return value
    empty = _FLOATS(ir.Undefined)
    number = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, _INTEGERS(None))


def _lanewise(emit: Callable[..., Any], result: Any = _lanes) -> Any:
    """A function that kernels can call, from `emit(builder, *vectors)`, which emits LLVM code."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit the intrinsic's LLVM code for these argument `values`, when numba asks for it."""
        arguments = zip(values, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair) for pair in arguments))

    typing_by_arity = {
        1: lambda _, a: (result(a), generate),
        2: lambda _, a, b: (result(a, b), generate),
        4: lambda _, a, b, c, d: (result(a, b, c, d), generate),
    }
    return intrinsic(typing_by_arity[emit.__code__.co_argcount - 1])


def _define_operator(instruction: str, *symbols: Any) -> None:
    """Make Python's operators `symbols` work lane by lane, as this LLVM `instruction`."""
    apply = _lanewise(lambda ll, a, b: getattr(ll, instruction)(a, b, flags=("contract",)))
    for symbol in symbols:
        overload(symbol, jit_options={"forceinline": True})(
            lambda a, b: (lambda a, b: apply(a, b)) if _lanes in (a, b) else None
        )


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _integers(value: int) -> Any:
    """An LLVM constant with this integer in every lane."""
    return _INTEGERS([value] * WIDTH)


def _emit_exponent(ll: Any, x: Any) -> Any:
    """Emit the base-2 exponent of each positive lane, as a float."""
    biased = ll.lshr(ll.bitcast(x, _INTEGERS), _integers(_MANTISSA_BITS))
    return ll.sitofp(ll.sub(biased, _integers(_EXPONENT_BIAS)), _FLOATS)


def _emit_mantissa(ll: Any, x: Any) -> Any:
    """Emit the mantissa of each positive lane, in [1, 2)."""
    fraction = ll.and_(ll.bitcast(x, _INTEGERS), _integers(2**_MANTISSA_BITS - 1))
    return ll.bitcast(ll.or_(fraction, _integers(_EXPONENT_BIAS << _MANTISSA_BITS)), _FLOATS)


def _emit_power_of_two(ll: Any, x: Any) -> Any:
    """Emit 2 to the power of the integer nearest to each lane."""
    biased = ll.fptosi(ll.fadd(x, _FLOATS([_EXPONENT_BIAS + 0.5] * WIDTH)), _INTEGERS)
    return ll.bitcast(ll.shl(biased, _integers(_MANTISSA_BITS)), _FLOATS)


def _declared(module: Any, kind: Any, name: str) -> Any:
    """The LLVM intrinsic of that name and type, declared in `module` if it is not yet."""
    return module.globals.get(name) or ir.Function(module, kind, name)


def _emit_total(ll: Any, x: Any) -> Any:
    """Emit the sum of the lanes, as a double."""
    kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
    reduce = _declared(ll.module, kind, f"llvm.vector.reduce.fadd.v{WIDTH}f32")
    return ll.fpext(ll.call(reduce, [ir.FloatType()(0), x], fastmath=("reassoc",)), ir.DoubleType())


def _emit_root(ll: Any, x: Any) -> Any:
    """Emit the square root of each lane."""
    kind = ir.FunctionType(_FLOATS, [_FLOATS])
    return ll.call(_declared(ll.module, kind, f"llvm.sqrt.v{WIDTH}f32"), [x])


splat = _lanewise(lambda ll, x: x)
sqrt = _lanewise(_emit_root)
minimum = _lanewise(lambda ll, a, b: ll.select(ll.fcmp_ordered("<", a, b), a, b))
maximum = _lanewise(lambda ll, a, b: ll.select(ll.fcmp_ordered(">", a, b), a, b))
where_less = _lanewise(lambda ll, a, b, yes, no: ll.select(ll.fcmp_ordered("<", a, b), yes, no))
total = _lanewise(_emit_total, types.float64)
# For positive x, x = mantissa(x) * 2 ** exponent(x) with the mantissa in [1, 2).
exponent = _lanewise(_emit_exponent)
mantissa = _lanewise(_emit_mantissa)
nearest_power_of_two = _lanewise(_emit_power_of_two)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """Emit a pointer to one row of lanes, from a call's arguments (array, row)."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [values[1]])


def _is_packed(array: Any) -> bool:
    """Whether a numba array type is float32 in C order, as `load` and `store` need."""
    return bool(array.dtype == types.float32 and array.layout == "C")


def _type_load(_: Any, array: Any, row: Any) -> Any:
    """The intrinsic that reads `array.reshape(-1, WIDTH)[row]`, without a bounds check."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit the intrinsic's LLVM code for these argument `values`, when numba asks for it."""
        return builder.load(_address(context, builder, signature, values), align=4)

    return (_lanes(array, types.intp), generate) if _is_packed(array) else None


def _type_store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """The intrinsic that writes `array.reshape(-1, WIDTH)[row]`, without a bounds check."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        """Emit the intrinsic's LLVM code for these argument `values`, when numba asks for it."""
        builder.store(values[2], _address(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _lanes), generate) if _is_packed(array) else None


load: Any = intrinsic(_type_load)
store: Any = intrinsic(_type_store)


def zeros(*shape: int) -> np.ndarray:
    """A float32 array of shape `(*shape, WIDTH)` whose rows do not straddle cache lines."""
    size = int(np.prod(shape)) * WIDTH
    buffer = np.zeros(size + WIDTH, dtype=np.float32)
    start = (-buffer.ctypes.data % (4 * WIDTH)) // 4
    return buffer[start : start + size].reshape(*shape, WIDTH)


def pack(rows: np.ndarray, fill: float = 0.0) -> np.ndarray:
    """Cut each row of a matrix into blocks: (n_rows, n) becomes (n_rows, n_blocks, WIDTH)."""
    n_rows, length = rows.shape
    packed = zeros(n_rows, -(-length // WIDTH))
    flat = packed.reshape(n_rows, -1)
    flat[:, :length], flat[:, length:] = rows, fill
    return packed


@inlined
def log2(x: Lanes) -> Lanes:
    """Base-2 logarithm of positive normal numbers, by the series of 2 atanh."""
    centred = mantissa(x) * 2**-0.5
    s = (centred - 1.0) / (centred + 1.0)
    q = s * s
    series = s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7))))
    return exponent(x) + (0.5 + series * (1 / np.log(2.0)))


@inlined
def exp2(x: Lanes) -> Lanes:
    """2 ** x for x within (-126, 127), by Taylor's series around the nearest integer."""
    whole = nearest_power_of_two(x)
    r = (x - exponent(whole)) * np.log(2.0)
    tail = 1 / 24 + r * (1 / 120 + r * (1 / 720))
    return whole * (1.0 + r * (1.0 + r * (1 / 2 + r * (1 / 6 + r * tail))))
