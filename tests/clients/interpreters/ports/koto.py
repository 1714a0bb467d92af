"""Moves Koto from `Rc` to `Cc`, and with its feature `arc` from `Arc` to `sync::Cc`."""

import textwrap
from pathlib import Path

from .editing import Crate

VERSION = "0.16.1"
CRATES = ["koto_memory", "koto_parser", "koto_bytecode", "koto_runtime"]

# The runtime's own iterators and objects that hold values, by module.
HOLDERS = {
    "types/iterator": "ListIterator TupleIterator MapIterator MetaIterator ObjectIterator "
    "GeneratorIterator",
    "core_lib/iterator": "IteratorOutput",
    "core_lib/iterator/adaptors": "Chain Chunks Cycle Each Enumerate Flatten Intersperse "
    "IntersperseWith Keep PairFirst PairSecond Reversed Skip Step Take TakeWhile Windows Zip",
    "core_lib/iterator/generators": "Once Repeat RepeatN Generate GenerateN",
    "core_lib/iterator/peekable": "Peekable",
    "core_lib/string/iterators": "SplitWith",
}

# They are stored through the same functions as an embedder's, so they opt in as those do.
REGISTER = """
pub(crate) fn register_core_types() {
    use crate::core_lib::iterator::{IteratorOutput, adaptors::*, generators::*, peekable::*};
    use crate::core_lib::string::iterators::SplitWith;
    macro_rules! register {
        ($($name:ident)*) => { $(cyclecut::register_host_type::<KCell<$name>>();)* };
    }
    register! {
%s
    }
}
"""

DEFAULT = """
impl<T: Default + %s> Default for Ptr<T> {
    fn default() -> Self {
        T::default().into()
    }
}
"""


def port(folder: Path, cyclecut: Path) -> None:
    memory, parser, bytecode, runtime = (Crate(folder / name) for name in CRATES)
    memory.depend_on_cyclecut(cyclecut).forward_feature("arc", "sync")
    memory["lib"].append("#[doc(hidden)]\npub use cyclecut;\n")
    swap_the_pointer(memory, "rc", "Rc", "cyclecut", "collect_thread_if_due", "cyclecut::Trace")
    shared = "cyclecut::Trace + Send + Sync"
    swap_the_pointer(memory, "arc", "Arc", "cyclecut::sync", "collect_if_due", shared)

    parser.depend_on_cyclecut(cyclecut)
    parser["string"].derive("KString", "Inner")
    parser["string_slice"].derive("StringSlice")

    bytecode.depend_on_cyclecut(cyclecut)
    bytecode["chunk"].derive_opaque("Chunk")
    bytecode["module_loader"].derive_opaque("ModuleLoaderErrorKind", "LoaderErrorSource")

    runtime.depend_on_cyclecut(cyclecut, "indexmap", "smallvec")
    derive_for_values(runtime)
    derive_for_machines(runtime)
    register_core_types(runtime)
    for function in ["jump_ip_back", "push_frame"]:
        runtime["vm"].begin_function(function, "koto_memory::collect_if_due();")


def swap_the_pointer(
    memory: Crate, folder: str, old: str, module: str, collect: str, bound: str
) -> None:
    """Koto has one folder for each kind of pointer. The new one takes the old one's name there."""
    safe_point = collect if collect == "collect_if_due" else f"{collect} as collect_if_due"
    memory[f"{folder}/mod"].append(f"pub use {module}::{safe_point};\n")

    # `make_ptr!` and `make_ptr_mut!` go on taking any value.
    ptr, ptr_mut = memory[f"{folder}/ptr"], memory[f"{folder}/ptr_mut"]
    for file in [ptr, ptr_mut]:
        file.replace(rf"use std::\w+::{old};", f"use $crate::{module}::Cc;")
        file.replace(
            rf"{old}::\w+(\(.*\)) as {old}<.*>", r"$crate::cyclecut::unsize!(Cc::new_host\1)"
        )

    ptr.replace(rf"^    \w+::{old},\n\}};", f"}};\nuse {module}::Cc as {old};")
    ptr.replace(r", Default(?=\)\])", ", cyclecut::Trace").append(DEFAULT % bound)
    ptr.replace(r"^impl<T(?=> From<)", f"impl<T: {bound}", times=2)
    ptr.replace(r"^impl<T: (?=Clone>)", rf"\g<0>{bound} + ", times=2)
    ptr.replace(r"^impl<T: (?=\?Sized> From<Box)", rf"\g<0>{bound} + cyclecut::Pointee + ")
    ptr_mut.derive("KCell").replace(r"^impl<T(?=> From<T> for PtrMut)", f"impl<T: {bound}")


def derive_for_values(runtime: Crate) -> None:
    runtime["types/value"].derive("KValue").skip("KValue", "Number", "Range", "TemporaryTuple")
    runtime["types/value_key"].derive("ValueKey")
    runtime["types/range"].derive("Bounded64")
    runtime["types/list"].derive("KList")
    runtime["types/tuple"].derive("KTuple", "Inner", "TupleSlice", "TupleSlice16", "ZeroU8")
    runtime["types/map"].derive("KMap", "ValueMap")
    runtime["types/meta_map"].derive("MetaMap").derive_opaque("MetaKey")
    function = runtime["types/function"].derive("KFunction", "FunctionContext", "Niche")
    function.skip("KFunction", "flags")
    runtime["types/native_function"].derive("KNativeFunction")
    runtime["types/object"].derive("KObject")
    iterator = runtime["types/iterator"].derive("KIterator", "KIteratorOutput")
    iterator.skip("KIteratorOutput", "Error")


def derive_for_machines(runtime: Crate) -> None:
    """A generator is a suspended machine, and an adaptor that calls a function has one too."""
    vm = runtime["vm"].derive("KotoVm", "VmContext", "Frame", "NonLocals", "ExecutionState")
    vm.skip("KotoVm", "reader").skip("VmContext", "settings", "loader")
    runtime["core_lib/mod"].derive("CoreLib")
    runtime["error"].derive("InstructionFrame")


def register_core_types(runtime: Crate) -> None:
    for module, names in HOLDERS.items():
        runtime[module].derive(*names.split())
    names = textwrap.fill(" ".join(HOLDERS.values()), 92)
    runtime["types/iterator"].append(REGISTER % textwrap.indent(names, " " * 8))
    runtime["types/mod"].append("pub(crate) use iterator::register_core_types;\n")
    runtime["vm"].insert_above("let core_lib =", "crate::types::register_core_types();")
