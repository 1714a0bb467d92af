use std::any::Any;
use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;

use cyclecut::{Cc, Trace, Tracer, unsize};

use crate::{Edge, reports};

struct Opaque(Edge);

#[test]
fn skip() {
    #[derive(Trace)]
    enum Partly {
        Field(#[trace(skip)] Opaque),
        #[trace(skip)]
        Variant(Opaque),
    }
    #[derive(Trace)]
    #[trace(skip)]
    struct Wholly<T>(T);

    assert!(!Partly::is_type_tracked() && !Wholly::<Opaque>::is_type_tracked());
    assert!(!reports(|edge| Partly::Field(Opaque(edge))) && !reports(Wholly));
    assert!(!reports(|edge| Partly::Variant(Opaque(edge))));
}

#[test]
fn with() {
    fn through(opaque: &Opaque, tracer: &mut Tracer<'_>) {
        opaque.0.trace(tracer);
    }
    #[derive(Trace)]
    struct Foreign(#[trace(unsafe(with(through)))] Opaque);

    assert!(Foreign::is_type_tracked() && reports(|edge| Foreign(Opaque(edge))));
}

#[test]
fn tracking() {
    #[derive(Trace)]
    #[trace(tracking(force))]
    struct Forced;
    #[derive(Trace)]
    struct ForcedField(#[trace(tracking(force))] u8);
    #[derive(Trace)]
    #[trace(tracking(ignore))]
    struct Ignored(Edge);
    #[derive(Trace)]
    struct IgnoredField(u8, #[trace(tracking(ignore))] Vec<IgnoredField>);

    assert!(Forced::is_type_tracked() && <Vec<ForcedField>>::is_type_tracked());
    assert!(!Ignored::is_type_tracked() && !IgnoredField::is_type_tracked());
}

#[test]
fn bound() {
    #[derive(Trace)]
    struct Id<T>(u32, PhantomData<T>);
    #[derive(Trace)]
    #[trace(bound = "V: Trace")]
    struct Entry<K, V>(Id<K>, V);

    assert!(reports(|edge| Entry::<Opaque, _>(Id(0, PhantomData), edge)));
}

#[test]
fn crate_path() {
    mod facade {
        pub(super) use cyclecut as gc;
    }
    #[derive(Trace)]
    #[trace(crate = facade::gc)]
    struct Behind(Edge);

    assert!(reports(Behind));
}

#[test]
fn values() {
    #[derive(PartialEq, Eq, PartialOrd, Ord, Hash)]
    struct Foreign;
    #[derive(Trace)]
    struct Plain<K, V>(#[trace(values)] BTreeMap<K, V>);
    #[derive(Trace)]
    struct InCell(#[trace(values)] RefCell<Box<HashMap<Foreign, Cc<dyn Any>>>>);
    #[derive(Trace)]
    struct Optional<V>(#[trace(values)] Option<Box<HashMap<Foreign, V>>>);
    #[derive(Trace)]
    struct Outer(Plain<Foreign, Cc<dyn Send>>, Edge);

    assert!(!Plain::<Foreign, u8>::is_type_tracked() && Outer::is_type_tracked());
    assert!(reports(|edge| Plain(BTreeMap::from([(Foreign, edge)]))));
    assert!(reports(|edge| {
        let map = HashMap::from([(Foreign, unsize!(edge => dyn Any))]);
        InCell(RefCell::new(Box::new(map)))
    }));
    assert!(reports(|edge| {
        Optional(Some(Box::new(HashMap::from([(Foreign, edge)]))))
    }));
}
