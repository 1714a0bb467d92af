//! The end of a space whose cycles keep each other through pointers that `trace` leaves out.
//!
//! Each collection would free one link of such a chain, and scan all the others. So this scans once,
//! and counts for each strongly connected component the owners that its own edges do not explain.
//! It then hears of each pointer that a destructor drops, and collects a component when none is left.

use alloc::vec::Vec;
use std::collections::HashMap;

use super::collection::Collection;
use super::graph::{Graph, Id, Node};
use super::strong_components::{StrongComponents, with_room};
use crate::object::{OutOfMemory, unwind};
use crate::sync::header::Tracked;
use crate::sync::holds::Holds;
use crate::sync::table::Table;
use crate::sync::thread::ReleaseLog;

/// # Safety
///
/// The caller has the turn of `table`.
pub(super) unsafe fn cascade(
    table: &Table,
    collection: &mut Collection,
) -> Result<(), OutOfMemory> {
    let (mut holds, mut graph): (Holds<'_>, Graph) = (Holds::new(table), Graph::default());
    // SAFETY: the caller has the turn, and each segment is held to the end.
    unsafe {
        holds.add_all(&table.all()?)?;
        graph.reset(holds.count_objects())?;
        holds
            .objects()
            .for_each(|object: Tracked| graph.add_if_alive(object));
        graph.scan_all();
    }
    let components = StrongComponents::of(&graph)?;
    let mut outside: Vec<i64> = count_outside_owners(&graph, &components)?;
    let mut worklist: Vec<usize> = with_room(components.len())?;
    worklist.extend((0..components.len()).filter(|&component| outside[component] <= 0));

    let mut by_address: HashMap<usize, Id> = HashMap::new();
    (by_address.try_reserve(graph.nodes.len())).map_err(|_| OutOfMemory::of::<Node>())?;
    by_address.extend(
        (graph.ids()).filter_map(|id| Some((graph.node(id).object?.count().address(), id))),
    );

    let watch = |on: bool| {
        holds
            .objects()
            .for_each(|object| object.count().set_watched(on))
    };
    let (mut log, _until_the_end) = (ReleaseLog::open(), unwind::defer(|| watch(false)));
    watch(true);
    while let Some(component) = worklist.pop() {
        let members: &[Id] = components.members(component);
        let objects = members.iter().map(|&id| graph.node(id));
        // SAFETY: the segments are held, and a component has no object twice.
        unsafe { collection.run(table, members.len(), objects.filter_map(|node| node.object)) };

        while let Some(address) = log.pop() {
            let Some(&id) = by_address.get(&address) else {
                log.pass_on(address);
                continue;
            };
            let (node, component): (&mut Node, usize) =
                (graph.node_mut(id), components.containing(id));
            // A component is queued once.
            if outside[component] > 0 {
                let owners: u32 = node.object.map_or(0, |object| object.count().owners());
                outside[component] += i64::from(owners) - i64::from(node.owners);
                node.owners = owners;
                if outside[component] <= 0 {
                    worklist.push(component);
                }
            }
        }
    }
    Ok(())
}

fn count_outside_owners(
    graph: &Graph,
    components: &StrongComponents,
) -> Result<Vec<i64>, OutOfMemory> {
    let mut outside: Vec<i64> = with_room(components.len())?;
    outside.resize(components.len(), 0);
    for id in graph.ids() {
        let component: usize = components.containing(id);
        let inside =
            (graph.targets(id).iter()).filter(|&&to| components.containing(to) == component);
        outside[component] += i64::from(graph.node(id).owners) - inside.count() as i64;
    }
    Ok(outside)
}
