//! Macro input that compiles, and tries to bend the generated code.
#![forbid(unsafe_code)]

use cyclecut::rooted::{self as gc, Gc, GcCtx, let_root};

use crate::nodes::{Leaf, dropped, leaf};

#[test]
fn no_trait_method_replaces_a_generated_call() {
    #[allow(dead_code)]
    trait Hijack: Sized {
        fn field<T>(self, _: T) {}
        fn fill<A, B>(self, _: A, _: B) {}
        fn allocate<T>(self, _: T) -> *mut T {
            std::ptr::null_mut()
        }
    }
    impl<T> Hijack for T {}

    #[gc::object]
    struct Holder(#[gc(ref)] Gc<Leaf>);

    let gc = &mut GcCtx::new();
    let_root!(in gc; holder = Holder!(leaf(0)));
    holder.edit(gc).0.set(leaf(1));
    assert_eq!((gc.collect(), dropped()), (1, vec![0]));
}

#[test]
fn shadowed_names_change_nothing() {
    #[allow(dead_code)]
    mod shadowed {
        mod core {}
        mod std {}
        struct Option;
        struct PhantomData;
        trait Drop {}
        trait Sized {}

        #[cyclecut::rooted::object]
        pub(super) struct Holder(#[gc(ref)] pub(super) super::Gc<super::Leaf>);
    }
    use shadowed::Holder;

    let gc = GcCtx::new();
    let_root!(in gc; holder = Holder!(leaf(3)));
    assert_eq!((gc.collect(), holder.deref(&gc).0.get().id.0), (0, 3));
}

#[test]
fn a_slot_may_be_attached_twice() {
    use gc::__private::{Slot, attach};

    let (first, second) = (GcCtx::new(), GcCtx::new());
    let mut slot = std::pin::pin!(Slot::detached());
    attach(slot.as_mut(), &first).init(leaf(0));
    attach(slot.as_mut(), &second).init(leaf(1));
    assert_eq!((first.collect(), second.collect()), (1, 0));
    slot.set(Slot::detached());
    assert_eq!((second.collect(), dropped()), (1, vec![0, 1]));
}

#[test]
#[allow(non_upper_case_globals)]
fn items_may_have_the_names_of_a_macros_variables() {
    const slot: usize = 1;
    static out: usize = 2;

    let gc = &GcCtx::new();
    let_root!(in gc; a = leaf(slot));
    let_root!(in gc; mut b = leaf(out));
    b.set(a);
    assert_eq!((gc.collect(), dropped()), (1, vec![2]));
}
