//! What the fuzz targets share.

/// Defines a target that gives its input to the `run` of the model at `$path`.
#[macro_export]
macro_rules! fuzz_model {
    ($path:literal) => {
        #[path = $path]
        mod model;

        libfuzzer_sys::fuzz_target!(init: $crate::let_complaints_unwind(), |bytes: &[u8]| {
            model::run(bytes)
        });
    };
}

/// libFuzzer's panic hook aborts, but a program may provoke this one panic on purpose. The model
/// passes on any that it did not expect, which aborts in the end too.
pub fn let_complaints_unwind() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        if !(message.starts_with("bug: unexpected ref-count") && message.contains("still points")) {
            abort(panic);
        }
    }));
}
