"""Teaches numba the vectors of vectors.py. Importing this registers them; only compiling needs that."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from analysis.estimators.compiled import vectors

_LANE_NUMBER = ir.IntType(32)
_SINGLE_EXPONENT_BIAS = 127
_SINGLE_FRACTION_BITS = 23
# Each operator with its in-place twin, and LLVM's instructions for unsigned integers and for floats.
_OPERATORS = (
    (operator.add, operator.iadd, "add", "fadd"),
    (operator.sub, operator.isub, "sub", "fsub"),
    (operator.mul, operator.imul, "mul", "fmul"),
    (operator.and_, operator.iand, "and_", None),
    (operator.or_, operator.ior, "or_", None),
    (operator.xor, operator.ixor, "xor", None),
    (operator.lshift, operator.ilshift, "shl", None),
    (operator.rshift, operator.irshift, "lshr", None),
)


class VectorType(types.Type):
    """A vector of floats or of unsigned integers."""

    def __init__(self, lane: Any) -> None:
        self.lane = lane
        self.lanes = 8 * vectors.VECTOR_BYTES // lane.bitwidth
        super().__init__(name=f"vector({lane})")


class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: VectorType) -> None:
        lane = manager.lookup(kind.lane).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.lanes))  # type: ignore[no-untyped-call]


register_model(VectorType)(_VectorModel)


class _Code:
    """Writes the instructions of one call."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.context = context
        self.builder = builder
        self.kinds = signature.args
        self.result = signature.return_type
        self.values = values
        self.lane = getattr(self.kinds[0], "lane", self.kinds[0])
        self.is_float = isinstance(self.lane, types.Float)

    def operands(self) -> list[Any]:
        """The arguments in one type: that of the first if it is a vector, and otherwise the result's."""
        common = self.kinds[0] if isinstance(self.kinds[0], VectorType) else self.result
        return [self.converted(value, kind, common) for value, kind in zip(self.values, self.kinds, strict=True)]

    def converted(self, value: Any, kind: Any, wanted: Any) -> Any:
        if isinstance(kind, VectorType) or not isinstance(wanted, VectorType):
            return self.context.cast(self.builder, value, kind, wanted)
        number = self.context.cast(self.builder, value, kind, wanted.lane)
        empty = ir.Constant(self.context.get_value_type(wanted), ir.Undefined)
        return self.shuffled(self.builder.insert_element(empty, number, _LANE_NUMBER(0)), [0] * wanted.lanes)

    def shuffled(self, vector: Any, lanes: list[int]) -> Any:
        return self.builder.shuffle_vector(vector, vector, ir.VectorType(_LANE_NUMBER, len(lanes))(lanes))

    def address(self) -> Any:
        """A pointer to the vector that the first two arguments name."""
        kind, place_kind = self.kinds[:2]
        if isinstance(place_kind, types.BaseTuple):
            places = zip(cgutils.unpack_tuple(self.builder, self.values[1]), self.kinds[1], strict=True)
        else:
            places = zip([self.values[1]], [place_kind], strict=True)
        indices = [self.converted(place, own_kind, types.intp) for place, own_kind in places]
        array = self.context.make_array(kind)(self.context, self.builder, self.values[0])
        element = cgutils.get_item_pointer(self.context, self.builder, kind, array, indices)
        return self.builder.bitcast(element, self.context.get_value_type(VectorType(kind.dtype)).as_pointer())

    def compared(self, relation: str, first: Any, second: Any, lane: Any = None) -> Any:
        lane = lane or self.lane
        if isinstance(lane, types.Float):
            return self.builder.fcmp_ordered(relation, first, second)
        compare = self.builder.icmp_signed if lane.signed else self.builder.icmp_unsigned
        return compare(relation, first, second)

    def chosen(self, relation: str, first: Any, second: Any) -> Any:
        lane = getattr(self.result, "lane", self.result)
        return self.builder.select(self.compared(relation, first, second, lane), first, second)

    def folded(self, combine: Callable[[Any, Any], Any]) -> Any:
        """The lanes combined into one, half against half."""
        vector = self.values[0]
        while (half := vector.type.count // 2) > 0:
            vector = combine(self.shuffled(vector, [*range(half)]), self.shuffled(vector, [*range(half, 2 * half)]))
        return self.builder.extract_element(vector, _LANE_NUMBER(0))

    def built_in(self, name: str) -> Any:
        """One of LLVM's own functions, of the first argument."""
        kind = self.kinds[0]
        lanes = f"v{kind.lanes}" if isinstance(kind, VectorType) else ""
        full_name = f"llvm.{name}.{lanes}{'f' if self.is_float else 'i'}{self.lane.bitwidth}"
        value = self.values[0]
        function = cgutils.get_or_insert_function(
            self.builder.module, ir.FunctionType(value.type, [value.type]), full_name
        )
        return self.builder.call(function, [value])


def _define(function: Any, result_of: Any, write: Callable[[_Code], Any], *accepted: Any) -> None:
    """Make a function callable in kernels. `result_of` gives its result's type, and `write` its instructions."""

    def checked_result(*kinds: Any) -> Any:
        fits = len(kinds) == len(accepted) and all(map(isinstance, kinds, accepted))
        return result_of(*map(types.unliteral, kinds)) if fits else None

    # numba reads the number of arguments from the typer's signature.
    typers: dict[int, Callable[..., Any]] = {
        1: lambda a: checked_result(a),
        2: lambda a, b: checked_result(a, b),
        3: lambda a, b, c: checked_result(a, b, c),
    }
    type_callable(function)(lambda _context: typers[len(accepted)])
    lower_builtin(function, *accepted)(lambda *call: write(_Code(*call)))


def _define_for_two(function: Any, result_of: Callable[[VectorType], Any], write: Callable[[_Code], Any]) -> None:
    """A function of a vector, and a number or another vector of its type."""
    _define(function, lambda a, b: result_of(a) if a == b else None, write, VectorType, VectorType)
    _define(function, lambda a, _: result_of(a), write, VectorType, types.Number)


def _same(kind: Any) -> Any:
    return kind


def _vector_in(array: Any, place: Any) -> VectorType | None:
    dimensions = len(place) if isinstance(place, types.BaseTuple) else 1
    return VectorType(array.dtype) if array.layout == "C" and array.ndim == dimensions else None


def _stored(array: Any, place: Any, vector: VectorType) -> Any:
    return types.none if array.mutable and _vector_in(array, place) == vector else None


def _store(code: _Code) -> Any:
    code.builder.store(code.values[2], code.address(), align=1)
    return code.context.get_dummy_value()


def _arithmetic(for_integers: str, for_floats: str | None) -> Callable[[_Code], Any]:
    def write(code: _Code) -> Any:
        if code.is_float and for_floats:
            return getattr(code.builder, for_floats)(*code.operands(), flags=["contract"])
        return getattr(code.builder, for_integers)(*code.operands())

    return write


def _common_number(first: Any, second: Any) -> Any:
    """Unlike in numba's own rules, a signed and an unsigned integer give an integer."""
    if first == second:
        return first
    return types.float64 if isinstance(first, types.Float) or isinstance(second, types.Float) else types.int64


def _look_up(code: _Code) -> Any:
    kind = code.kinds[0]
    table = code.context.make_array(kind)(code.context, code.builder, code.values[0])
    found = ir.Constant(code.context.get_value_type(code.result), ir.Undefined)
    for lane in map(_LANE_NUMBER, range(code.result.lanes)):
        place = code.builder.extract_element(code.values[1], lane)
        element = cgutils.get_item_pointer(code.context, code.builder, kind, table, [place])
        found = code.builder.insert_element(found, code.builder.load(element), lane)
    return found


def _one_if_below(code: _Code) -> Any:
    return code.builder.zext(code.compared("<", *code.operands()), code.context.get_value_type(code.result))


def _lanes_up_to(code: _Code) -> Any:
    bits = code.builder.bitcast(code.compared("<=", *code.operands()), ir.IntType(code.kinds[0].lanes))
    return code.builder.zext(bits, ir.IntType(64))


def _power_of_two(code: _Code) -> Any:
    integers = ir.VectorType(_LANE_NUMBER, code.result.lanes)
    exponents = code.builder.fptosi(code.values[0], integers)
    biased = code.builder.add(exponents, integers([_SINGLE_EXPONENT_BIAS] * integers.count))
    bits = code.builder.shl(biased, integers([_SINGLE_FRACTION_BITS] * integers.count))
    return code.builder.bitcast(bits, code.values[0].type)


for plain, in_place, *instructions in _OPERATORS:
    _define_for_two(plain, _same, _arithmetic(*instructions))
    _define_for_two(in_place, _same, _arithmetic(*instructions))

_define(vectors.load, _vector_in, lambda code: code.builder.load(code.address(), align=1), types.Array, types.Type)
_define(vectors.store, _stored, _store, types.Array, types.Type, VectorType)
_define(vectors.spread, VectorType, lambda code: code.operands()[0], types.Number)
_define_for_two(vectors.larger, _same, lambda code: code.chosen(">", *code.operands()))
_define_for_two(vectors.smaller, _same, lambda code: code.chosen("<", *code.operands()))
_define(vectors.larger, _common_number, lambda code: code.chosen(">", *code.operands()), types.Number, types.Number)
_define(vectors.smaller, _common_number, lambda code: code.chosen("<", *code.operands()), types.Number, types.Number)
_define(
    vectors.total,
    lambda kind: kind.lane,
    lambda code: code.folded(code.builder.fadd if code.is_float else code.builder.add),
    VectorType,
)
_define(
    vectors.highest,
    lambda kind: kind.lane,
    lambda code: code.folded(lambda first, second: code.chosen(">", first, second)),
    VectorType,
)
_define_for_two(
    vectors.one_if_below, lambda kind: VectorType(types.Integer.from_bitwidth(kind.lane.bitwidth, False)), _one_if_below
)
_define_for_two(vectors.lanes_up_to, lambda _: types.uint64, _lanes_up_to)
_define(vectors.bits_in_any_lane, lambda kind: kind.lane, lambda code: code.folded(code.builder.or_), VectorType)
_define(vectors.look_up, lambda table, _: VectorType(table.dtype), _look_up, types.Array, VectorType)
_define(abs, _same, lambda code: code.built_in("fabs"), VectorType)
_define(vectors.bit_count, _same, lambda code: code.built_in("ctpop"), VectorType)
_define(vectors.bit_count, _same, lambda code: code.built_in("ctpop"), types.Integer)
_define(vectors.lowest_bit, _same, lambda code: code.builder.cttz(code.values[0], ir.IntType(1)(0)), types.Integer)
_define(vectors.nearest_whole, _same, lambda code: code.built_in("rint"), VectorType)
_define(vectors.power_of_two, _same, _power_of_two, VectorType)


@intrinsic
def popcount(_context: Any, _word: Any) -> Any:
    """The number of set bits in a word, for any function that numba compiles."""
    return types.uint64(types.uint64), lambda _, builder, __, values: builder.ctpop(values[0])
