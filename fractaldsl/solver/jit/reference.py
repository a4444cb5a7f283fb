"""Pass a NamedTuple of arrays between compiled functions as one pointer.

By value, each array is seven arguments. For tuples of twenty arrays that triples the time to compile, which is why
this uses numba's typing templates beside its public `extending`.
"""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

from typing import Any, Protocol, TypeVar, cast

from numba import types
from numba.core import cgutils, imputils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, intrinsic, lower_getattr_generic, models, register_model, unbox

Fields = TypeVar("Fields")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")  # a short name, since symbols repeat it

    @property
    def key(self) -> Any:
        return self.target


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: _Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _ReferenceAttributes(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:  # type: ignore[override]
        fields = reference.target.fields
        field = reference.target[fields.index(name)] if name in fields else None
        return _Reference(field) if isinstance(field, types.BaseNamedTuple) else field


def _load_field(context: Any, builder: Any, reference: _Reference, pointer: Any, name: str) -> Any:
    index = reference.target.fields.index(name)
    address, field = cgutils.gep_inbounds(builder, pointer, 0, index), reference.target[index]
    if isinstance(field, types.BaseNamedTuple):
        return address
    return imputils.impl_ret_borrowed(context, builder, field, builder.load(address))


def _on_the_stack(typing_context: Any, target: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Reference(target)(target), lower


def _refuse(reference: _Reference, value: Any, boxing: Any) -> Any:
    boxing.pyapi.err_set_string("PyExc_TypeError", "a reference cannot come from Python")
    return NativeValue(boxing.context.get_constant_null(reference), is_error=cgutils.true_bit)


unbox(_Reference)(_refuse)
lower_getattr_generic(_Reference)(_load_field)


class _ByReference(Protocol):
    def __call__(self, fields: Fields) -> Fields: ...


# Not an inlined overload: numba would then drop the last writes through the reference as dead code.
by_reference = cast(_ByReference, intrinsic(_on_the_stack))
"""In a kernel, a stand-in for one of its arguments that has the same attributes and lasts until it returns."""
