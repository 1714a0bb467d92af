//! A path in the user's own terms: `Vm.globals["f"] → Closure.captures[0]`.

use alloc::format;
use alloc::string::String;
use core::fmt;

use crate::inspect::graph::{Graph, Id};
use crate::inspect::places::Place;

/// With `{}`, a long route shows this many steps at each end.
const STEPS_AT_EACH_END: usize = 3;

/// Cells and locks, which add nothing to a route, as a field is reached straight through them.
const CELLS: [&str; 3] = ["RefCell<", "Mutex<", "RwLock<"];

/// The first edge from `source` to `target`, or the link from a weak map's key to its entry.
pub(super) fn edge_name(graph: &Graph, source: Id, target: Id) -> String {
    match graph.edges(source).find(|&(found, _)| found == target) {
        Some((_, place)) => place_name(graph, source, place),
        None => place_name(graph, source, Place::WHOLE) + " (as a weak map's key)",
    }
}

fn place_name(graph: &Graph, id: Id, place: Place) -> String {
    let owner: String = without_modules(graph.type_name(id));
    let inside = |cell: &&str| owner.strip_prefix(cell)?.strip_suffix('>');
    let owner: &str = CELLS.iter().find_map(inside).unwrap_or(&owner);
    format!("{owner}{}", graph.places().show(place))
}

/// Writes the edges along `path`, and then `end`, which is a place in its last object.
pub(super) fn write_route(
    f: &mut fmt::Formatter<'_>,
    graph: &Graph,
    path: &[Id],
    end: Option<Place>,
) -> fmt::Result {
    let steps: usize = path.len() - usize::from(end.is_none());
    let is_long: bool = !f.alternate() && steps > 2 * STEPS_AT_EACH_END + 1;
    let left_out = STEPS_AT_EACH_END..if is_long {
        steps - STEPS_AT_EACH_END
    } else {
        0
    };
    for step in (0..steps).filter(|step| !left_out.contains(step)) {
        if step != 0 {
            f.write_str(if step == left_out.end {
                " → … → "
            } else {
                " → "
            })?;
        }
        f.write_str(&match path.get(step + 1) {
            Some(&target) => edge_name(graph, path[step], target),
            None => place_name(graph, path[step], end.unwrap_or(Place::WHOLE)),
        })?;
    }
    Ok(())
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
