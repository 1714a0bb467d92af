//! A path in the user's own terms: `Vm.globals["f"] → Closure.captures[0]`.

use alloc::format;
use alloc::string::String;
use core::fmt;

use crate::inspect::graph::{Graph, Id};
use crate::inspect::places::Place;
use crate::inspect::type_names::as_owner;

/// With `{}`, a long route shows this many steps at each end.
const STEPS_AT_EACH_END: usize = 3;

/// The first edge from `source` to `target`, or the link from a weak map's key to its entry.
pub(super) fn edge_name(graph: &Graph, source: Id, target: Id) -> String {
    match graph.edges(source).find(|&(found, _)| found == target) {
        Some((_, place)) => place_name(graph, source, place),
        None => place_name(graph, source, Place::WHOLE) + " (as a weak map's key)",
    }
}

fn place_name(graph: &Graph, id: Id, place: Place) -> String {
    let owner: String = as_owner(graph.type_name(id));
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
