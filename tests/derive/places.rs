//! What the impls tell of a value besides its edges: the size of its buffers, and where each edge lies.
#![cfg(feature = "inspect")]

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;
use std::sync::{Arc, Mutex};

use cyclecut::inspect::snapshot;
use cyclecut::{Cc, Trace};

use crate::Edge;

const SIZE: usize = 100_000;

#[derive(Trace)]
#[trace(tracking(force))]
struct Object<T>(T);

/// The bytes that `value` owns, in whole multiples of `SIZE`.
fn weight<T: Trace>(value: T) -> usize {
    let object = Cc::new(Object(value));
    snapshot().find(&object).unwrap().bytes() / SIZE
}

fn text() -> String {
    String::with_capacity(SIZE)
}

#[test]
fn buffers_are_weighed_at_any_depth() {
    #[derive(Trace)]
    enum Plain {
        Text(String),
        List(Vec<Plain>, #[trace(skip)] String),
    }
    #[derive(Trace)]
    struct Row(Option<Box<[String]>>);

    assert_eq!(weight(text()), 1);
    assert_eq!(weight(std::path::PathBuf::with_capacity(SIZE)), 1);
    assert_eq!(weight(Vec::<u32>::with_capacity(SIZE)), 4);
    assert_eq!(weight(VecDeque::from([text(), text()])), 2);
    assert_eq!(weight(Box::new([0_u8; SIZE]) as Box<dyn Trace>), 1);
    assert_eq!(weight((Cell::new(text()), Mutex::new(text()))), 2);
    assert_eq!(weight(BTreeMap::from([(text(), text())])), 2);
    assert_eq!(weight(RefCell::new(vec![Row(Some([text()].into()))])), 1);
    assert_eq!(weight(Plain::List(vec![Plain::Text(text())], text())), 1);
    assert!(weight(HashMap::<u32, u32>::with_capacity(SIZE)) >= 9);
}

#[test]
fn a_shared_buffer_is_divided_among_its_owners() {
    let shared = Rc::new([text(), text(), text(), text(), text()]);
    assert_eq!(weight(shared.clone()), 2);
    assert_eq!(weight(shared), 5);
    assert_eq!(weight(Arc::new(Mutex::new(text()))), 1);
}

/// The name of the one edge in what `wrap` makes.
fn place<T: Trace>(wrap: impl FnOnce(Edge) -> T) -> String {
    let edge = Edge::default();
    let weak = Cc::downgrade(&edge);
    let object = Cc::new(wrap(edge));
    let snapshot = snapshot();
    let edge = weak.upgrade().unwrap();
    let names: Vec<String> = snapshot.why_alive(&edge).edge_names().collect();
    drop(object);
    names.concat()
}

#[test]
fn fields_variants_indices_and_keys_are_named() {
    #[derive(PartialEq, Eq, Hash, Trace)]
    struct Symbol(Cc<str>);
    #[derive(Trace)]
    enum Value {
        Closure { r#captures: Vec<Option<Edge>> },
    }
    #[derive(Trace)]
    struct Vm<K>(RefCell<HashMap<K, (u8, Edge)>>);

    fn under<K: Trace + Eq + std::hash::Hash>(key: K) -> String {
        let name = place(|edge| Vm(RefCell::new(HashMap::from([(key, (0, edge))]))));
        name[name.find('[').unwrap()..].to_owned()
    }

    let closure = |edge| Value::Closure {
        captures: vec![None, Some(edge)],
    };
    assert_eq!(place(closure), "Value::Closure.captures[1]");
    assert_eq!(under(7_u64), "[7].1");
    let names = [
        under("f"),
        under(String::from("f")),
        under(Rc::<str>::from("f")),
        under(Symbol("f".into())),
    ];
    assert_eq!(names, ["[\"f\"].1"; 4]);
    assert_eq!(under((7, 8)), "[#0].1");
}
