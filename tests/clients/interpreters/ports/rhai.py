"""Moves Rhai from `Rc` to `Cc`, and with its feature `sync` from `Arc` to `sync::Cc`."""

from pathlib import Path

from .editing import Crate

VERSION = "1.27.0"
CRATES = ["rhai"]

# Rhai wraps each host function in a closure of its own, whose one capture is that function.
NATIVE = """
/// Shares a closure around a host function, which is traced if the embedder has opted in.
macro_rules! native {
    ([$name:ident = $function:expr] $($closure:tt)+) => {
        cyclecut::unsize!(Shared::new_host(cyclecut::closure!(
            impl Fn [$name = cyclecut::Host::new($function)] $($closure)+
        )))
    };
}
"""


def port(folder: Path, cyclecut: Path) -> None:
    rhai = Crate(folder / "rhai")
    rhai.depend_on_cyclecut(cyclecut, "smallvec", "smartstring", "thin-vec")
    rhai.forward_feature("sync", "sync").forward_feature("compact_str", "compact_str")
    swap_the_pointer(rhai)
    derive_trace(rhai)
    accept_host_values(rhai)
    rhai["eval/stmt"].begin_function("eval_stmt", "crate::func::native::collect_if_due();")


def swap_the_pointer(rhai: Crate) -> None:
    native = rhai["func/native"]
    native.replace(
        r"alloc::rc::Rc as Shared",
        "cyclecut::{collect_thread_if_due as collect_if_due, Cc as Shared}",
    )
    native.replace(r"alloc::sync::Arc as Shared", "cyclecut::sync::{collect_if_due, Cc as Shared}")
    native.replace(r"(?<=fn shared_make_mut<T: )", "cyclecut::Trace + SendSync + ")


def derive_trace(rhai: Crate) -> None:
    rhai["types/dynamic"].derive("Dynamic", "Union", "AccessMode")
    rhai["types/dynamic"].skip("Union", "Float", "Decimal")
    rhai["types/fn_ptr"].derive("FnPtr", "FnPtrType")
    rhai["types/immutable_string"].derive("ImmutableString")
    rhai["func/function"].derive("RhaiFunc")
    rhai["func/script"].derive("EncapsulatedEnviron").derive_opaque("ScriptFuncDef")
    rhai["module/resolvers/stat"].derive("StaticModuleResolver")
    module = rhai["module/mod"].derive("Module").derive_opaque("FuncMetadata")
    module.skip("Module", "custom_types", "dynamic_functions_filter", "flags", "lazy_functions")


def accept_host_values(rhai: Crate) -> None:
    rhai["types/variant"].append("cyclecut::host_trait!(dyn Variant);\n")

    rhai["lib"].replace(r"^extern crate alloc;\n", rf"\g<0>{NATIVE}")
    register = rhai["func/register"]
    register.replace(r"Shared::new\(", "native!([host = self] ", times=4)
    register.replace(r"(?<=move \|)_,", "_: Option<NativeCallContext>,", times=2)
    register.replace(r"\bself\(", "host(", times=4)
    rhai["api/register"].replace(r"(?<=func: )Shared::new\(", "native!([func = func]")

    rhai["types/fn_ptr"].replace(
        r"#\[allow\(deprecated\)\]\s+Self::from_dyn_fn.*",
        "let typ = FnPtrType::Native(cyclecut::unsize!(Shared::new_host(func)));\n"
        "        Self::new(name).map(|named| Self { typ, ..named })",
    )
    for module, times in [("types/fn_ptr", 1), ("func/function", 1), ("func/func_call", 2)]:
        unsized = r"cyclecut::unsize!(Shared::new_host(\1))"
        rhai[module].replace(r"Shared::new\((f|func)\)", unsized, times)
    rhai["module/mod"].replace(
        r"func = Shared::new\(func\)",
        "func: Shared<FnIterator> = cyclecut::unsize!(Shared::new_host(func))",
    )
