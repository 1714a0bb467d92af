//! The same node in each crate, traced by the crate's derive wherever that can do it.

#![allow(non_local_definitions, reason = "in the output of gc's derive")]

use std::cell::RefCell;

use super::heap::{Collector, Heap, Links, Payload};

/// Declares a contender whose nodes are `$node`s behind a `$pointer`, with links in a `$cell`.
macro_rules! contender {
    ($heap:ident, $name:literal, $($pointer:ident)::+, $node:ident, $cell:ty) => {
        pub(super) struct $heap;

        impl Heap for $heap {
            const NAME: &'static str = $name;
            type Pointer = $($pointer)::+<$node>;

            #[inline(always)]
            fn node(value: u64, links: Links<Self::Pointer>) -> Self::Pointer {
                Self::Pointer::new($node {
                    payload: Payload(value),
                    links: <$cell>::new(links),
                })
            }

            #[inline(always)]
            fn value(node: &Self::Pointer) -> u64 {
                node.payload.0
            }

            #[inline(always)]
            fn with_links<R>(
                node: &Self::Pointer,
                read: impl FnOnce(&Links<Self::Pointer>) -> R,
            ) -> R {
                read(&node.links.borrow())
            }

            #[inline(always)]
            fn edit_links(node: &Self::Pointer, edit: impl FnOnce(&mut Links<Self::Pointer>)) {
                edit(&mut node.links.borrow_mut());
            }
        }
    };
}

contender!(Cyclecut, "cyclecut", cyclecut::Cc, CyclecutNode, RefCell<_>);

#[derive(cyclecut::Trace)]
pub(super) struct CyclecutNode {
    #[trace(skip)]
    payload: Payload,
    links: RefCell<Links<cyclecut::Cc<CyclecutNode>>>,
}

impl Collector for Cyclecut {
    fn collect() {
        cyclecut::collect_thread_cycles();
    }

    fn collect_recent() {
        cyclecut::collect_thread_young();
    }
}

contender!(StdRc, "Rc", std::rc::Rc, RcNode, RefCell<_>);

pub(super) struct RcNode {
    payload: Payload,
    links: RefCell<Links<std::rc::Rc<RcNode>>>,
}

/// `Rc` runs only the workloads that make no cycles, where nothing is left to collect.
impl Collector for StdRc {
    fn collect() {}
}

contender!(Gcmodule, "gcmodule", gcmodule::Cc, GcmoduleNode, RefCell<_>);

pub(super) struct GcmoduleNode {
    payload: Payload,
    links: RefCell<Links<gcmodule::Cc<GcmoduleNode>>>,
}

// The derived `is_type_tracked` never returns for a type that contains itself.
impl gcmodule::Trace for GcmoduleNode {
    fn trace(&self, tracer: &mut gcmodule::Tracer) {
        self.links.trace(tracer);
    }

    fn is_type_tracked() -> bool {
        true
    }
}

impl Collector for Gcmodule {
    fn collect() {
        gcmodule::collect_thread_cycles();
    }
}

contender!(
    Jrsonnet,
    "jrsonnet-gcmodule",
    jrsonnet_gcmodule::Cc,
    JrsonnetNode,
    RefCell<_>
);

#[derive(jrsonnet_gcmodule::Trace)]
#[trace(tracking(force))]
pub(super) struct JrsonnetNode {
    #[trace(skip)]
    payload: Payload,
    links: RefCell<Links<jrsonnet_gcmodule::Cc<JrsonnetNode>>>,
}

impl Collector for Jrsonnet {
    fn collect() {
        let _freed = jrsonnet_gcmodule::collect_thread_cycles();
    }
}

contender!(
    BaconRajan,
    "bacon_rajan_cc",
    bacon_rajan_cc::Cc,
    BaconRajanNode,
    RefCell<_>
);

pub(super) struct BaconRajanNode {
    payload: Payload,
    links: RefCell<Links<bacon_rajan_cc::Cc<BaconRajanNode>>>,
}

impl bacon_rajan_cc::Trace for BaconRajanNode {
    fn trace(&self, tracer: &mut bacon_rajan_cc::Tracer) {
        let (left, right) = &*self.links.borrow();
        left.trace(tracer);
        right.trace(tracer);
    }
}

impl Collector for BaconRajan {
    fn collect() {
        bacon_rajan_cc::collect_cycles();
    }
}

contender!(RustCc, "rust-cc", rust_cc::Cc, RustCcNode, RefCell<_>);

#[derive(rust_cc::Trace, rust_cc::Finalize)]
pub(super) struct RustCcNode {
    #[rust_cc(ignore)]
    payload: Payload,
    links: RefCell<Links<rust_cc::Cc<RustCcNode>>>,
}

impl Collector for RustCc {
    fn collect() {
        rust_cc::collect_cycles();
    }
}

contender!(
    Dumpster,
    "dumpster",
    dumpster::unsync::Gc,
    DumpsterNode,
    RefCell<_>
);

#[derive(dumpster::Trace)]
pub(super) struct DumpsterNode {
    payload: Payload,
    links: RefCell<Links<dumpster::unsync::Gc<DumpsterNode>>>,
}

// SAFETY: a payload owns no pointer, and reports none.
unsafe impl<V: dumpster::Visitor> dumpster::TraceWith<V> for Payload {
    fn accept(&self, _: &mut V) -> Result<(), ()> {
        Ok(())
    }
}

impl Collector for Dumpster {
    fn collect() {
        dumpster::unsync::collect();
    }

    fn collect_only_when_asked() {
        dumpster::unsync::set_collect_condition(|_| false);
    }
}

contender!(Gc, "gc", gc::Gc, GcNode, gc::GcCell<_>);

#[derive(gc::Trace, gc::Finalize)]
pub(super) struct GcNode {
    #[unsafe_ignore_trace]
    payload: Payload,
    links: gc::GcCell<Links<gc::Gc<GcNode>>>,
}

impl Collector for Gc {
    const COUNTS_REFERENCES: bool = false;

    fn collect() {
        gc::force_collect();
    }

    fn collect_only_when_asked() {
        gc::configure(|config| config.threshold = usize::MAX);
    }
}
