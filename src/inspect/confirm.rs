//! Makes sure of the garbage in a copy of a shared space.
//!
//! Pointers move between locks with no change of count, so edges that were read at different moments
//! can describe a dead cycle that never existed. What looks dead is therefore read again as a trial
//! would read it, with all of its locks held at once.

use alloc::vec::Vec;
use core::marker::PhantomData;
use core::ptr::NonNull;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::capture::member;
use super::graph::{Graph, Id};
use super::members::Members;
use super::reach::Reach;
use crate::sync::HeldLocks;
use crate::trace::{Event, Scope, Tracer, Visitor};

/// Marks as changed each object that looks dead and cannot be shown to be.
pub(super) fn confirm_garbage<S: Members>(space: &S, graph: &mut Graph) {
    let alive = Reach::alive(graph, None);
    let suspects: Vec<Id> = (graph.ids())
        .filter(|&id| graph.node(id).tracked && !alive.contains(id))
        .collect();
    if suspects.is_empty() {
        return;
    }
    let mut second = SecondLook::<S> {
        graph,
        explained: alloc::vec![0; graph.nodes().len()],
        edges: Vec::new(),
        locks: HeldLocks::default(),
        space: PhantomData,
    };
    let mut parts = alloc::vec![0..0; graph.nodes().len()];
    let doubtful = catch_unwind(AssertUnwindSafe(|| {
        for &id in &suspects {
            let start = second.edges.len();
            let mut tracer = Tracer::new(&mut second, S::EDGES, Scope::Tracked, None);
            // SAFETY: the guards are released below, and the objects stay pinned until later.
            unsafe { tracer.offer_guards() };
            space.trace(id as usize, &mut tracer);
            parts[id as usize] = start..second.edges.len();
        }
        let is_doubtful = |&id: &Id| {
            let owners = graph.node(id).owners;
            second.explained[id as usize] != owners || space.has_changed(id as usize, owners)
        };
        suspects.iter().copied().filter(is_doubtful).collect()
    }));
    // Releasing std's locks while unwinding would poison them.
    second.locks.release();
    let doubtful: Vec<Id> = doubtful.unwrap_or_else(|panic| resume_unwind(panic));

    let edges = second.edges;
    let kept = Reach::search(graph, doubtful.into_iter(), |id| {
        edges[parts[id as usize].clone()].iter().copied()
    });
    for id in suspects {
        graph.node_mut(id).changed = kept.contains(id);
    }
}

struct SecondLook<'a, S> {
    graph: &'a Graph,
    explained: Vec<u32>,
    edges: Vec<Id>,
    locks: HeldLocks,
    space: PhantomData<S>,
}

impl<S: Members> Visitor for SecondLook<'_, S> {
    unsafe fn visit(&mut self, header: NonNull<()>) {
        if let Some(target) = member::<S>(self.graph, header) {
            let explained = &mut self.explained[target as usize];
            *explained = explained.saturating_add(1);
            self.edges.push(target);
        }
    }

    fn notice(&mut self, event: Event<'_>) {
        if let Event::Guard(place) = event {
            *place = self.locks.next_place();
        }
    }
}
