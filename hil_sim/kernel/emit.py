"""Compiles the kernel to an object file: `python -m drawbar.hil_sim.kernel.emit FILE`.

The code is for any processor of this platform, and needs only the C library's mathematics. It has
one function, `int drawbar_tick(void *parts[4])`, which gives 0 unless it divided by a complex zero.
"""

import gc
import sys
from pathlib import Path

import numba
from llvmlite import binding as llvm
from numba.core import codegen

from drawbar.hil_sim.kernel.advance import ENTRY, target_machine
from drawbar.hil_sim.kernel.tick import tick

# Numba's functions take places for a result and an exception first. They give 0, or -2 for None.
# Its runtime is wanted only to free arrays, and the kernel allocates none.
_WRAPPER = """
declare i32 @"{inner}"(i8**, i8**, i8**)

define void @NRT_MemInfo_call_dtor(i8* %memory) {{
  ret void
}}

define i32 @{entry}(i8** %parts) {{
  %result = alloca i8*
  %exception = alloca i8*
  %status = call i32 @"{inner}"(i8** %result, i8** %exception, i8** %parts)
  %without_none = add i32 %status, 2
  %product = mul i32 %status, %without_none
  %failed = icmp ne i32 %product, 0
  %given = zext i1 %failed to i32
  ret i32 %given
}}
"""


def _spare_work() -> None:
    """Only time depends on these, so it is no harm if a later Numba names them otherwise."""
    gc.disable()
    # Numba would make machine code of each function with all that it calls. None of it is run.
    codegen.JITCodeLibrary._finalize_specific = lambda *_: None
    codegen.JITCPUCodegen.set_env = lambda *_: None
    # Each overload that it tries in vain prints the whole record into a message that nobody reads.
    numba.types.Record.__repr__ = lambda _: "Record"


def object_code() -> bytes:
    signature = (numba.types.CPointer(numba.types.voidptr),)
    tick.compile(signature)
    result = tick.overloads[signature]
    module = llvm.parse_assembly(result.library.get_llvm_str())
    wrapper = llvm.parse_assembly(_WRAPPER.format(inner=result.fndesc.mangled_name, entry=ENTRY))
    wrapper.triple, wrapper.data_layout = module.triple, module.data_layout
    module.link_in(wrapper)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY:
            symbol.linkage = "internal"
    machine = target_machine()
    # Loops run over a few motors or branches, too few for vectors or unrolling to pay.
    tuning = llvm.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.loop_interleaving = tuning.loop_unrolling = False
    builder = llvm.create_pass_builder(machine, tuning)
    builder.getModulePassManager().run(module, builder)
    return bytes(machine.emit_object(module))


if __name__ == "__main__":
    _spare_work()
    Path(sys.argv[1]).write_bytes(object_code())
