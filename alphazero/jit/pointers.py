"""LLVM's pointers are opaque: each load, step and call says what lies at the address."""

from typing import Any

from llvmlite import ir

POINTER = ir.PointerType()


def function_at(builder: Any, address: Any, function_type: Any) -> Any:
    """What `builder.call` takes in order to call the function at an integer address."""
    # llvmlite asks the callee for its type, and an instruction can only name a typed pointer's.
    callee = ir.FormattedConstant(POINTER, builder.inttoptr(address, POINTER).get_reference())
    callee.function_type = function_type
    return callee
