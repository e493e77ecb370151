"""Decorators that compile a function of rows to one loop in LLVM's portable vector type.

Each takes the function's formula for one group of `LANES` numbers. The function's own body is what runs
outside compiled code, as under NUMBA_DISABLE_JIT=1.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing import templates
from numba.extending import lower_builtin

LANES = 8

Function = TypeVar("Function", bound=Callable[..., Any])
_GROUP = ir.VectorType(ir.DoubleType(), LANES)
_LANE = ir.IntType(32)
_FUSABLE = ("contract",)


@dataclass(frozen=True)
class Group:
    """`LANES` numbers in a register. Its operators emit instructions."""

    builder: Any
    value: Any

    def __add__(self, other: "Group") -> "Group":
        return Group(self.builder, self.builder.fadd(self.value, other.value, flags=_FUSABLE))

    def __sub__(self, other: "Group") -> "Group":
        return Group(self.builder, self.builder.fsub(self.value, other.value, flags=_FUSABLE))

    def __mul__(self, other: "Group") -> "Group":
        return Group(self.builder, self.builder.fmul(self.value, other.value, flags=_FUSABLE))

    def zero(self) -> "Group":
        """A group of zeros."""
        return Group(self.builder, _GROUP(None))

    def shuffled(self, lanes: list[int]) -> "Group":
        """The group of these lanes."""
        order = ir.VectorType(_LANE, LANES)(lanes)
        return Group(self.builder, self.builder.shuffle_vector(self.value, self.value, order))


def summed(formula: Callable[..., Group]) -> Callable[[Function], Function]:
    """For a function that returns the sum of `formula` over its rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sums = cgutils.alloca_once_value(builder, _GROUP(None))
        with _each_group(context, builder, signature, arguments) as (_, groups):
            builder.store((Group(builder, builder.load(sums)) + formula(*groups)).value, sums)
        total, width = Group(builder, builder.load(sums)), LANES
        while width := width // 2:
            total += total.shuffled([(lane + width) % LANES for lane in range(LANES)])
        return builder.extract_element(total.value, _LANE(0))

    return lambda function: _register(function, types.float64, emit, formula)


def updating(formula: Callable[..., list[Group]]) -> Callable[[Function], Function]:
    """For a function that stores the results of `formula` to its first rows."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        with _each_group(context, builder, signature, arguments) as (places, groups):
            for result, place in zip(formula(*groups), places, strict=False):
                builder.store(result.value, place, align=8)
        return context.get_dummy_value()

    return lambda function: _register(function, types.void, emit, formula)


def _register(function: Function, result: Any, emit: Any, formula: Any) -> Function:
    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, args: Any, kws: Any) -> Any:
            return result(*(kind if isinstance(kind, types.Array) else types.float64 for kind in args))

    templates.infer_global(function, types.Function(Typing))
    lower_builtin(function, types.VarArg(types.Any))(emit)
    vars(function)["sources"] = (emit, formula)  # The cache of a kernel watches its callees' attributes.
    return function


@contextmanager
def _each_group(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[tuple[Any, Any]]:
    """Emit a loop along the first row. Yields the rows' addresses, and the arguments as groups."""
    builder.function.attributes.add("optsize")  # Unrolling loops this short only costs time.
    length = context.make_array(signature.args[0])(context, builder, arguments[0]).nitems
    with cgutils.for_range(builder, builder.udiv(length, length.type(LANES))) as loop:
        places, groups = [], []
        for kind, argument in zip(signature.args, arguments, strict=True):
            if isinstance(kind, types.Array):
                data = context.make_array(kind)(context, builder, argument).data
                places.append(builder.gep(builder.bitcast(data, _GROUP.as_pointer()), [loop.index]))
                groups.append(Group(builder, builder.load(places[-1], align=8)))
            else:
                first = builder.insert_element(_GROUP(None), argument, _LANE(0))
                groups.append(Group(builder, first).shuffled([0] * LANES))
        yield places, groups
