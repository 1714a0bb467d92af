//! The structs that `#[object]` accepts.
#![forbid(unsafe_code)]

use std::cell::Cell;
use std::fmt::Debug;
use std::marker::PhantomData;

use cyclecut::rooted::{self as gc, Gc, GcCtx, GcVec, let_root};

use crate::nodes::{Leaf, leaf};

#[rustversion::since(1.89)]
#[test]
fn a_const_parameter_is_inferred() {
    #[gc::object]
    struct Row<K, V = Leaf, const N: usize = 2> {
        keys: [K; N],
        #[gc(ref)]
        values: GcVec<V>,
        #[gc(ref)]
        parent: Option<Gc<Self>>,
    }

    let gc = &GcCtx::new();
    let_root!(in gc; row = Row! { keys: ["a"], values: [leaf(1)], parent: None });
    assert_eq!((row.deref(gc).keys, gc.collect(), gc.len()), (["a"], 0, 2));
}

#[test]
fn generics() {
    #[gc::object]
    struct Table<K: Debug, V = Leaf>
    where
        Self: Sized,
        K: Ord,
    {
        keys: [K; 1],
        #[gc(ref)]
        values: GcVec<V>,
        #[gc(ref)]
        parent: Option<Gc<Self>>,
    }
    #[gc::object]
    struct Holder<F: gc::Field>(#[gc(ref)] F);

    let gc = &GcCtx::new();
    let parent = Table! { keys: ["a"], values: [leaf(1)], parent: None };
    let_root!(in gc; table = Table! { keys: ["b"], values: GcVec::new(), parent: Some(parent) });
    let_root!(in gc; out);
    let holder: gc::Rooted<Holder<Gc<Leaf>>> = out.init(Holder!(leaf(2)));
    assert_eq!((gc.collect(), gc.len()), (0, 5));
    let parent = table.deref(gc).parent.as_ref().unwrap().deref(gc);
    assert_eq!((parent.keys, parent.values.get(0).id.0), (["a"], 1));
    assert_eq!(holder.deref(gc).0.deref(gc).id.0, 2);
}

#[test]
fn tuples_units_and_alignment() {
    #[gc::object]
    struct Nil;
    #[gc::object]
    #[repr(align(32))]
    struct Pooled(u8);
    #[gc::object]
    #[repr(align(256))]
    struct Cons(
        Option<u8>,
        #[gc(ref)] Option<Gc<Nil>>,
        #[gc(ref)] Gc<Pooled>,
    );

    let gc = &mut GcCtx::new();
    let_root!(in gc; cons = Cons!(None, None, Pooled!(7)));
    cons.edit(gc).1.set(Some(Nil! {}));
    *cons.edit(gc).0 = Some(3);
    assert_eq!((gc.collect(), gc.len()), (0, 3));
    let cons = cons.deref(gc);
    assert_eq!((cons.0, cons.2.deref(gc).0), (Some(3), 7));
    assert!(std::ptr::from_ref(cons).is_aligned());
    assert!(std::ptr::from_ref(cons.2.deref(gc)).is_aligned());
}

#[test]
fn unusual_fields() {
    mod other {
        pub(super) struct Gc(pub(super) u8);
    }
    type Link = Gc<Leaf>;

    #[gc::object(crate = ::cyclecut)]
    struct Odd {
        #[cfg(any())]
        #[gc(ref)]
        absent: Gc<Missing>,
        #[cfg_attr(test, gc(ref))]
        r#type: Link,
        not_ours: other::Gc,
        count: Cell<u8>,
        callback: fn(&Gc<Leaf>) -> usize,
        marker: PhantomData<Gc<Leaf>>,
    }

    let gc = &GcCtx::new();
    let_root!(in gc; odd = Odd! {
        r#type: leaf(4),
        not_ours: other::Gc(1),
        count: 2.into(),
        callback: |leaf| leaf.get().id.0,
        marker: PhantomData,
    });
    let odd = odd.deref(gc);
    odd.count.set(odd.not_ours.0);
    assert_eq!(
        (gc.collect(), (odd.callback)(&odd.r#type), odd.count.get()),
        (0, 4, 1)
    );
}

#[test]
#[allow(unreachable_pub)]
fn public_objects_of_one_name_from_one_macro() {
    macro_rules! modules {
        ($($module:ident: $ty:ty),*) => {$(
            mod $module {
                #[cyclecut::rooted::object]
                pub struct Same { pub value: $ty }
            }
        )*};
    }
    modules!(a: u8, b: char);

    let gc = &GcCtx::new();
    {
        use a::Same;
        let_root!(in gc; same = Same! { value: 1 });
        assert_eq!(same.deref(gc).value, 1);
    }
    use b::Same;
    let_root!(in gc; same = Same! { value: 'x' });
    assert_eq!(same.deref(gc).value, 'x');
}

#[test]
#[allow(non_camel_case_types)]
fn raw_names() {
    #[gc::object]
    struct r#type {
        #[gc(ref)]
        r#next: Option<Gc<r#type>>,
    }

    let gc = &GcCtx::new();
    let_root!(in gc; first = r#type! { next: Some(r#type! { r#next: None }) });
    let_root!(in gc; second = r#type! { next: None });
    assert!(first.deref(gc).next.is_some() && second.deref(gc).next.is_none());
}
