//! The moving collector and `Cc`.
#![cfg(feature = "runtime")]

use cyclecut::runtime::*;
use cyclecut::{Cc, collect_thread_cycles};

use crate::support::{Node, World};

#[test]
fn a_cc_in_raw_bytes_moves_with_its_object() {
    static FOREIGN: TypeInfo = TypeInfo::object(c"Foreign", 0, size_of::<Cc<Node>>() as u32);

    let world = World::new();
    let mut heap = GenerationalGC::<StandardModel>::new(Options::new().stress(true));
    let mut roots = [Value::NULL];
    // SAFETY: the object is in `roots` across the collection, and its pointer is read out once.
    let ring = unsafe {
        let young = heap.try_allocate(Shape::of(&FOREIGN), &mut roots).unwrap();
        young.raw_bytes().cast().write(world.ring(2));
        roots[0] = young.into();
        heap.gc(&mut roots);
        assert_eq!(collect_thread_cycles(), 0);
        let old = Object::from_value(roots[0]).unwrap();
        assert_ne!(old, young);
        old.raw_bytes().cast::<Cc<Node>>().read()
    };
    assert_eq!(ring.next().id, 1);
    drop(ring);
    assert_eq!(collect_thread_cycles(), 2);
}
