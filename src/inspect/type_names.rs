//! The names of types, as a user would recognise them.

use alloc::string::String;

/// Cells and locks, through which a field is reached as if they were not there.
const CELLS: [&str; 3] = ["RefCell<", "Mutex<", "RwLock<"];

/// The type that was given to `new_untraced` or `new_host`, without our transparent wrappers.
#[inline]
pub(super) fn as_given(mut type_name: &'static str) -> &'static str {
    let unwrap = |name: &'static str| -> Option<&'static str> {
        let (wrapper, rest): (&str, &str) =
            name.strip_prefix("cyclecut::host::")?.split_once('<')?;
        rest.strip_suffix('>')
            .filter(|_| !wrapper.ends_with("::Host"))
    };
    while let Some(inner) = unwrap(type_name) {
        type_name = inner;
    }
    type_name
}

/// What stands before a field's name: `Vm` for `core::cell::RefCell<app::Vm>`.
pub(super) fn as_owner(type_name: &str) -> String {
    let short: String = without_modules(type_name);
    let inside = |cell: &&str| short.strip_prefix(cell)?.strip_suffix('>');
    CELLS.iter().find_map(inside).unwrap_or(&short).into()
}

/// `Vec<Value>` for `alloc::vec::Vec<app::Value>`. A closure keeps the name of its function.
fn without_modules(type_name: &str) -> String {
    let mut short = String::with_capacity(type_name.len());
    for (index, piece) in type_name.split("::").enumerate() {
        let before_name: usize =
            (short.trim_end_matches(|c: char| c.is_alphanumeric() || c == '_')).len();
        if before_name < short.len() && !piece.starts_with('{') {
            short.truncate(before_name);
        } else if index != 0 {
            short.push_str("::");
        }
        short.push_str(piece);
    }
    short
}

#[cfg(test)]
mod tests {
    #[test]
    fn modules_go_and_all_else_stays() {
        for (long, short) in [
            ("alloc::vec::Vec<(a::B, &c::d::Größe)>", "Vec<(B, &Größe)>"),
            (
                "app::main::{{closure}}::{{closure}}",
                "main::{{closure}}::{{closure}}",
            ),
            ("<a::B as c::D>::make::Inner", "<B as D>::Inner"),
            ("dyn core::ops::Fn() -> u8", "dyn Fn() -> u8"),
        ] {
            assert_eq!(super::without_modules(long), short);
        }
    }
}
