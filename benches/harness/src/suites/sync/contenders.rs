//! The same node in each crate. Its links are in std's `Mutex`, which all of them can trace.

use std::sync::{Arc, LazyLock, Mutex};

use gcmodule::{ThreadedCc, ThreadedObjectSpace};

use crate::suites::cc::heap::{Collector, Heap, Links, Payload};

/// Declares a contender that makes a `$node` with `$new`, and reads one as `$read`.
macro_rules! contender {
    ($heap:ident, $name:literal, $pointer:ty, $node:ident, $new:expr, |$this:ident| $read:expr) => {
        pub(super) struct $heap;

        impl Heap for $heap {
            const NAME: &'static str = $name;
            type Pointer = $pointer;

            #[inline(always)]
            fn node(value: u64, links: Links<$pointer>) -> $pointer {
                $new($node {
                    payload: Payload(value),
                    links: Mutex::new(links),
                })
            }

            #[inline(always)]
            fn value($this: &$pointer) -> u64 {
                $read.payload.0
            }

            #[inline(always)]
            fn with_links<R>($this: &$pointer, read: impl FnOnce(&Links<$pointer>) -> R) -> R {
                read(&$read.links.lock().expect("no workload panics"))
            }

            #[inline(always)]
            fn edit_links($this: &$pointer, edit: impl FnOnce(&mut Links<$pointer>)) {
                edit(&mut $read.links.lock().expect("no workload panics"));
            }
        }
    };
}

contender!(
    Cyclecut,
    "cyclecut",
    cyclecut::sync::Cc<CyclecutNode>,
    CyclecutNode,
    cyclecut::sync::Cc::new,
    |node| node
);

#[derive(cyclecut::Trace)]
pub(super) struct CyclecutNode {
    #[trace(skip)]
    payload: Payload,
    links: Mutex<Links<cyclecut::sync::Cc<CyclecutNode>>>,
}

impl Collector for Cyclecut {
    fn collect() {
        cyclecut::sync::collect_cycles();
    }

    fn collect_recent() {
        cyclecut::sync::collect_young();
    }
}

contender!(StdArc, "Arc", Arc<ArcNode>, ArcNode, Arc::new, |node| node);

pub(super) struct ArcNode {
    payload: Payload,
    links: Mutex<Links<Arc<ArcNode>>>,
}

impl Collector for StdArc {
    fn collect() {}
}

static GCMODULE: LazyLock<ThreadedObjectSpace> = LazyLock::new(ThreadedObjectSpace::default);

contender!(
    Gcmodule,
    "gcmodule",
    ThreadedCc<GcmoduleNode>,
    GcmoduleNode,
    |node| GCMODULE.create(node),
    |node| node.borrow()
);

pub(super) struct GcmoduleNode {
    payload: Payload,
    links: Mutex<Links<ThreadedCc<GcmoduleNode>>>,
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
        // It panics with "unexpected ref-count" if two threads collect at once.
        static TURN: Mutex<()> = Mutex::new(());
        let _turn = TURN.lock().expect("no collection panics");
        GCMODULE.collect_cycles();
    }
}

contender!(
    Dumpster,
    "dumpster",
    dumpster::sync::Gc<DumpsterNode>,
    DumpsterNode,
    dumpster::sync::Gc::new,
    |node| node
);

#[derive(dumpster::Trace)]
pub(super) struct DumpsterNode {
    payload: Payload,
    links: Mutex<Links<dumpster::sync::Gc<DumpsterNode>>>,
}

impl Collector for Dumpster {
    fn collect() {
        dumpster::sync::collect();
    }

    fn collect_only_when_asked() {
        dumpster::sync::set_collect_condition(|_| false);
    }
}
