"""Teaches numba the functions of `vectors`, as LLVM's portable vector instructions."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from cellcut.simd import vectors
from cellcut.simd.vectors import WIDTH

_I32 = ir.IntType(32)
_NUMBERS = ir.Constant(ir.VectorType(_I32, WIDTH), list(range(WIDTH)))

register_jitable(vectors.padded)


class _Vector(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Vector({dtype})")


@register_model(_Vector)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, WIDTH))


class _Call:
    """The call that is being compiled."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context, self.builder, self.values = context, builder, values
        self.kinds, self.result = signature.args, signature.return_type

    def argument(self, k: int, kind: Any) -> Any:
        """Converted to `kind`. A number goes into every lane."""
        if isinstance(kind, _Vector) and not isinstance(self.kinds[k], _Vector):
            return self.spread(self.argument(k, kind.dtype))
        return self.context.cast(self.builder, self.values[k], self.kinds[k], kind)

    def spread(self, value: Any) -> Any:
        empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
        first = self.builder.insert_element(empty, value, _I32(0))
        return self.builder.shuffle_vector(first, empty, ir.Constant(_NUMBERS.type, None))

    def intrinsic(self, name: str, result: Any, *values: Any) -> Any:
        kind = ir.FunctionType(result, [value.type for value in values])
        function = cgutils.get_or_insert_function(self.builder.module, kind, f"llvm.{name}")
        return self.builder.call(function, values)

    def row_part(self) -> tuple[Any, Any, Any]:
        """The address, whether all lanes are in the row, and which are."""
        context, builder, kind = self.context, self.builder, self.kinds[0]
        table = context.make_array(kind)(context, builder, self.values[0])
        row, first = self.argument(1, types.intp), self.argument(2, types.intp)
        address = cgutils.get_item_pointer(context, builder, kind, table, [row, first])
        left = builder.trunc(builder.sub(builder.extract_value(table.shape, 1), first), _I32)
        address = builder.bitcast(address, context.get_value_type(_Vector(kind.dtype)).as_pointer())
        whole = builder.icmp_signed(">=", left, _I32(WIDTH))
        return address, whole, builder.icmp_signed("<", _NUMBERS, self.spread(left))

    def fold(self, combine: Callable[[Any, Any], Any]) -> Any:
        """Combines the argument's upper half with its lower one, again and again."""
        values = self.values[0]
        for distance in (8, 4, 2, 1):
            across = ir.Constant(_NUMBERS.type, [lane ^ distance for lane in range(WIDTH)])
            values = combine(values, self.builder.shuffle_vector(values, values, across))
        return self.builder.extract_element(values, _I32(0))

    def count(self, condition: Any) -> Any:
        bits = self.builder.zext(self.builder.bitcast(condition, ir.IntType(WIDTH)), ir.IntType(64))
        return self.intrinsic("ctpop.i64", bits.type, bits)


def _compiled(
    function: Any, typer: Callable[..., Any], *overloads: tuple[Any, ...]
) -> Callable[[Callable[[_Call], Any]], None]:
    """Registers the decorated code for `function`. `typer` gives its result's type, or None."""

    def register(emit: Callable[[_Call], Any]) -> None:
        type_callable(function)(lambda _context: typer)
        for kinds in overloads or [(types.VarArg(types.Any),)]:
            lower_builtin(function, *kinds)(lambda *call: emit(_Call(*call)))

    return register


def _common(a: Any, b: Any) -> Any:
    """The type of the vector among the two; None if there is none."""
    return next((kind for kind in (a, b) if isinstance(kind, _Vector)), None)


def _suffix(kind: Any) -> str:
    return f"v{WIDTH}f{kind.dtype.bitwidth}"


def _is_table(kind: Any) -> bool:
    return isinstance(kind, types.Array) and (kind.ndim, kind.layout) == (2, "C")


_PAIRS = ((_Vector, _Vector), (_Vector, types.Number), (types.Number, _Vector))


def _arithmetic(function: Any, instruction: str) -> None:
    @_compiled(function, _common, *_PAIRS)
    def _(call: _Call) -> Any:
        return getattr(call.builder, instruction)(*(call.argument(k, call.result) for k in (0, 1)))


def _comparison(function: Any, sign: str) -> None:
    @_compiled(function, lambda a, b: _common(a, b) and _Vector(types.boolean), *_PAIRS)
    def _(call: _Call) -> Any:
        a, b = (call.argument(k, _common(*call.kinds)) for k in (0, 1))
        return call.builder.fcmp_ordered(sign, a, b)


def _choice(function: Any, sign: str) -> None:
    @_compiled(function, lambda a, b: _common(a, b) or a)
    def _(call: _Call) -> Any:
        a, b = (call.argument(k, call.result) for k in (0, 1))
        return call.builder.select(call.builder.fcmp_ordered(sign, a, b), a, b)


def _bit_field(function: Any, shift: int, mask: int, scale: float, offset: float) -> None:
    """Some bits of a float32, as a number times `scale` plus `offset`."""

    @_compiled(
        function, lambda x: _Vector(types.float32) if isinstance(x, _Vector) else types.float32
    )
    def _(call: _Call) -> Any:
        builder, x = call.builder, call.argument(0, call.result)
        whole = _NUMBERS.type if isinstance(call.result, _Vector) else _I32
        bits = builder.and_(builder.lshr(builder.bitcast(x, whole), whole(shift)), whole(mask))
        return builder.fadd(
            builder.fmul(builder.sitofp(bits, x.type), x.type(scale)), x.type(offset)
        )


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _arithmetic(getattr(operator, _name), _instruction)
    _arithmetic(getattr(operator, f"i{_name}"), _instruction)
_comparison(operator.lt, "<")
_comparison(operator.gt, ">")
_comparison(operator.eq, "==")
_choice(vectors.larger, ">")
_choice(vectors.smaller, "<")
_bit_field(vectors.octave, 23, 0xFF, 1.0, -127.0)
_bit_field(vectors.rough_log2, 0, 0x7FFFFFFF, 2.0**-23, -127.0)
_bit_field(vectors.within_octave, 0, 0x7FFFFF, 2.0**-23, 0.0)


@_compiled(
    vectors.load, lambda table, row, first: _Vector(table.dtype) if _is_table(table) else None
)
def _load(call: _Call) -> Any:
    builder, zeros = call.builder, call.context.get_constant_null(call.result)
    address, whole, within = call.row_part()
    result = cgutils.alloca_once(builder, zeros.type)
    with builder.if_else(whole) as (plain, masked):  # a masked access waits for earlier stores
        with plain:
            builder.store(builder.load(address, align=4), result)
        with masked:
            name = f"masked.load.{_suffix(call.result)}.p0"
            builder.store(call.intrinsic(name, zeros.type, address, _I32(4), within, zeros), result)
    return builder.load(result)


@_compiled(
    vectors.store, lambda table, row, first, values: types.none if _is_table(table) else None
)
def _store(call: _Call) -> Any:
    kind = _Vector(call.kinds[0].dtype)
    values, (address, whole, within) = call.argument(3, kind), call.row_part()
    with call.builder.if_else(whole) as (plain, masked):
        with plain:
            call.builder.store(values, address, align=4)
        with masked:
            name = f"masked.store.{_suffix(kind)}.p0"
            call.intrinsic(name, ir.VoidType(), values, address, _I32(4), within)
    return call.context.get_dummy_value()


@_compiled(vectors.filled, lambda value: _Vector(value))
def _filled(call: _Call) -> Any:
    return call.argument(0, call.result)


@_compiled(vectors.widened, lambda values: _Vector(types.float64))
def _widened(call: _Call) -> Any:
    return call.builder.fpext(call.values[0], call.context.get_value_type(call.result))


@_compiled(vectors.floor, lambda values: values)
def _floor(call: _Call) -> Any:
    return call.intrinsic(f"floor.{_suffix(call.result)}", call.values[0].type, call.values[0])


@_compiled(vectors.power_of_two, lambda octaves: octaves)
def _power_of_two(call: _Call) -> Any:
    builder, whole = call.builder, _NUMBERS.type
    exponent = builder.add(builder.fptosi(call.values[0], whole), whole(127))
    return builder.bitcast(builder.shl(exponent, whole(23)), call.values[0].type)


@_compiled(vectors.where, lambda condition, chosen, other: _common(chosen, other))
def _where(call: _Call) -> Any:
    return call.builder.select(call.values[0], *(call.argument(k, call.result) for k in (1, 2)))


@_compiled(vectors.lowest, lambda values: values.dtype)
def _lowest(call: _Call) -> Any:
    return call.fold(lambda a, b: call.builder.select(call.builder.fcmp_ordered("<", a, b), a, b))


@_compiled(vectors.total, lambda values: values.dtype)
def _total(call: _Call) -> Any:
    return call.fold(call.builder.fadd)


@_compiled(vectors.count, lambda condition: types.int64)
def _count(call: _Call) -> Any:
    return call.count(call.values[0])


@_compiled(vectors.first_true, lambda condition: types.int64)
def _first_true(call: _Call) -> Any:
    builder, whole = call.builder, ir.IntType(64)
    bits = builder.zext(builder.bitcast(call.values[0], ir.IntType(WIDTH)), whole)
    return call.intrinsic("cttz.i64", whole, builder.or_(bits, whole(1 << WIDTH)), ir.IntType(1)(1))


@_compiled(vectors.place, lambda condition, skipped: types.int64)
def _place(call: _Call) -> Any:
    builder = call.builder
    bits = call.spread(builder.zext(builder.bitcast(call.values[0], ir.IntType(WIDTH)), _I32))
    up_to = ir.Constant(_NUMBERS.type, [(2 << lane) - 1 for lane in range(WIDTH)])
    so_far = call.intrinsic(f"ctpop.v{WIDTH}i32", bits.type, builder.and_(bits, up_to))
    return call.count(builder.icmp_signed("<=", so_far, call.spread(call.argument(1, types.int32))))
