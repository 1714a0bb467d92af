//! The cycles in a part of a graph: its strongly connected components, by Kosaraju's two searches.

use alloc::vec::Vec;

use super::graph::{Graph, Id};

/// Each largest set of `members` that all lead to one another. A lone one must point at itself.
/// A key leads to its entries in weak maps.
pub(super) fn cycles(graph: &Graph, members: &[Id]) -> Vec<Vec<Id>> {
    let mut unplaced = marks(graph, members);
    let (mut cycles, mut component) = (Vec::new(), Vec::new());
    for first in finishing_order(graph, members).into_iter().rev() {
        if !take(&mut unplaced, first) {
            continue;
        }
        component.clear();
        component.push(first);
        let mut done = 0;
        while let Some(&id) = component.get(done) {
            done += 1;
            let sources = graph.predecessors(id);
            component.extend(sources.filter(|&source| take(&mut unplaced, source)));
        }
        if component.len() > 1 || graph.targets(first).contains(&first) {
            cycles.push(component.clone());
        }
    }
    cycles
}

/// The order in which a depth-first search is done with each of `members`.
fn finishing_order(graph: &Graph, members: &[Id]) -> Vec<Id> {
    let mut unseen = marks(graph, members);
    let (mut order, mut stack) = (Vec::with_capacity(members.len()), Vec::new());
    for &start in members {
        if take(&mut unseen, start) {
            stack.push((start, graph.successors(start)));
        }
        while let Some((id, targets)) = stack.last_mut() {
            if let Some(target) = targets.find(|&target| take(&mut unseen, target)) {
                stack.push((target, graph.successors(target)));
            } else {
                order.push(*id);
                stack.pop();
            }
        }
    }
    order
}

fn marks(graph: &Graph, members: &[Id]) -> Vec<bool> {
    let mut marks = alloc::vec![false; graph.nodes().len()];
    members.iter().for_each(|&id| marks[id as usize] = true);
    marks
}

fn take(marks: &mut [bool], id: Id) -> bool {
    core::mem::take(&mut marks[id as usize])
}
