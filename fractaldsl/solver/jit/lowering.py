"""Array elements in few instructions. numba spends thirty on each, which slows every later stage.

This uses numba's internals, to save about a tenth of a first build.
"""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.np.arrayobj import load_item, store_item


class _Lower(Lower):
    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        address = self._address(array, index)
        if address is None:
            return super().lower_getitem(result, expression, array, index, signature)
        kind = self.typeof(array.name)
        return self.context.cast(self.builder, load_item(self.context, self.builder, kind, address), kind.dtype, result)

    def lower_setitem(self, array: Any, index: Any, value: Any, signature: Any) -> Any:
        address = self._address(array, index)
        if address is None:
            return super().lower_setitem(array, index, value, signature)
        kind = self.typeof(array.name)
        return store_item(self.context, self.builder, kind, self._cast_var(value, kind.dtype), address)

    def _address(self, array: Any, index: Any) -> Any:
        """None for anything but one element of a contiguous array."""
        context, builder, kind, index_kind = self.context, self.builder, *map(self.typeof, (array.name, index.name))
        is_tuple = isinstance(index_kind, types.BaseTuple)
        kinds = list(index_kind) if is_tuple else [index_kind]
        if context.enable_boundscheck or not isinstance(kind, types.Array) or kind.layout != "C":
            return None
        if len(kinds) != kind.ndim or not all(isinstance(each, types.Integer) for each in kinds):
            return None
        fields, whole, given = context.data_model_manager[kind], self.loadvar(array.name), self.loadvar(index.name)
        places, offset = cgutils.unpack_tuple(builder, given) if is_tuple else [given], None
        for axis, (place, each) in enumerate(zip(places, kinds, strict=True)):
            length = builder.extract_value(whole, [fields.get_field_position("shape"), axis])
            step = context.cast(builder, place, each, types.intp)
            if each.signed:  # a negative index counts from the end
                step = builder.select(builder.icmp_signed("<", step, step.type(0)), builder.add(step, length), step)
            offset = step if offset is None else builder.add(builder.mul(offset, length), step)
        return builder.gep(builder.extract_value(whole, fields.get_field_position("data")), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "fractaldsl_lowering"

    @property
    def lowering_class(self) -> Any:
        return _Lower
