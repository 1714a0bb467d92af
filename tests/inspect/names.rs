//! Edges are named after fields, variants, indices and keys, and sizes include buffers.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap, VecDeque};
use std::rc::Rc;

use cyclecut::inspect::snapshot;
use cyclecut::{Cc, Trace};

use crate::leaks::failure;
use crate::shapes::{Bag, bag, text};

#[derive(Trace, Default)]
struct Vm {
    globals: HashMap<String, Cc<Closure>>,
    stack: Vec<Value>,
}

#[derive(Trace)]
struct Closure {
    captures: Vec<Cc<Bag>>,
}

#[derive(Trace)]
enum Value {
    Nil,
    Object(Cc<Bag>),
    Method { name: Cc<str>, receiver: Cc<Bag> },
}

/// The name of the edge from an object that holds `make(target)` to that target.
fn name_in<T: Trace>(make: impl FnOnce(Cc<Bag>) -> T) -> String {
    #[derive(Trace)]
    #[trace(tracking(force))]
    struct Holder<T> {
        field: T,
    }

    let target = bag();
    let _holder = Cc::new(Holder {
        field: make(target.clone()),
    });
    let name = snapshot().why_alive(&target).edge_names().next().unwrap();
    name.split_once(".field").unwrap().1.to_owned()
}

#[test]
fn a_path_reads_as_the_program_does() {
    let (vm, target) = (Cc::new(RefCell::new(Vm::default())), bag());
    let closure = Closure {
        captures: vec![target.clone(), bag()],
    };
    vm.borrow_mut().globals.insert("f".into(), Cc::new(closure));
    let snapshot = snapshot();
    let path = snapshot.why_alive(&target);
    assert!(
        path.edge_names()
            .eq([r#"Vm.globals["f"]"#, "Closure.captures[0]"])
    );
    assert!(text(&path).contains("edges: Vm.globals[\"f\"] → Closure.captures[0]\n"));
}

#[test]
fn variants_indices_and_keys_have_names() {
    let method = |receiver| Value::Method {
        name: "m".into(),
        receiver,
    };
    assert_eq!(name_in(method), "::Method.receiver");
    assert_eq!(
        name_in(|it| vec![Value::Nil, Value::Object(it)]),
        "[1]::Object"
    );
    assert_eq!(name_in(|it| Some(Box::new(RefCell::new(it)))), "");
    assert_eq!(name_in(|it| (0u8, [None, None, Some(it)])), ".1[2]");
    assert_eq!(
        name_in(|it| VecDeque::from([vec![], vec![bag(), it]])),
        "[1][1]"
    );
    assert_eq!(name_in(|it| BTreeMap::from([(-7, it), (8, bag())])), "[-7]");
    assert_eq!(
        name_in(|it| HashMap::from([("static", it)])),
        r#"["static"]"#
    );
    assert_eq!(
        name_in(|it| HashMap::from([(Rc::<str>::from("rc"), it)])),
        r#"["rc"]"#
    );
    assert_eq!(
        name_in(|it| HashMap::from([(Cc::<str>::from("cc"), it)])),
        r#"["cc"]"#
    );
}

#[test]
fn a_key_of_the_interpreters_own_is_named_by_what_it_wraps() {
    #[derive(Trace, PartialEq, Eq, Hash)]
    enum Key {
        Nil,
        Number(i64),
        Text(Rc<str>),
        Quoted(Box<Key>),
    }

    let name_of = |key| name_in(|it| HashMap::from([(key, it)]));
    let quoted = |times| (0..times).fold(Key::Number(7), |key, _| Key::Quoted(key.into()));
    assert_eq!(name_of(Key::Text("f".into())), r#"["f"]"#);
    assert_eq!(name_of(quoted(2)), "[7]");
    // What has no text, or has it too deep, goes by its position.
    assert_eq!([Key::Nil, quoted(20)].map(name_of), ["[#0]", "[#0]"]);
}

#[test]
fn a_key_is_one_short_line_of_text() {
    let name_of = |key: &str| name_in(|it| HashMap::from([(key.to_owned(), it)]));
    assert_eq!(name_of("a\n\"b\"\u{1b}[0m"), r#"["a\n\"b\"\u{1b}[0m"]"#);
    let long = name_of(&"é".repeat(100_000));
    assert!(
        long.len() < 80 && long.starts_with("[\"éé") && long.ends_with("é…]"),
        "{long}"
    );
}

#[test]
fn a_long_path_shows_its_ends() {
    #[derive(Trace)]
    struct Link {
        next: Option<Cc<Link>>,
    }

    let last = Cc::new(Link { next: None });
    let _first = (0..30).fold(last.clone(), |next, _| Cc::new(Link { next: Some(next) }));
    let snapshot = snapshot();
    let (path, ends) = (snapshot.why_alive(&last), ["Link.next"; 3].join(" → "));
    assert!(text(&path).contains(&format!("30 edges: {ends} → … → {ends}\n")));
    assert_eq!(format!("{path:#}").matches("Link.next").count(), 30);
}

#[test]
fn an_object_is_as_large_as_its_buffers() {
    const LARGE: usize = 500_000;

    #[derive(Trace)]
    struct Page {
        text: String,
        lines: Vec<Vec<u32>>,
        shared: Rc<str>,
        title: Cc<String>,
        next: Option<Cc<Page>>,
    }

    let (title, shared) = (
        Cc::new("t".repeat(LARGE)),
        Rc::<str>::from("s".repeat(LARGE)),
    );
    let page = |next| Page {
        text: "x".repeat(LARGE),
        lines: vec![vec![0; LARGE / 4]],
        shared: shared.clone(),
        title: title.clone(),
        next,
    };
    let first = Cc::new(page(Some(Cc::new(page(None)))));
    drop((title, shared));
    let snapshot = snapshot();
    let (page, title) = (
        snapshot.find(&first).unwrap(),
        snapshot.find(&first.title).unwrap(),
    );
    let about = |bytes: usize| (bytes / 1000 * 1000) as f64 / LARGE as f64;
    assert_eq!(
        [page.bytes(), title.bytes(), page.retained_bytes()].map(about),
        [2.5, 1.0, 6.0]
    );
    let row = snapshot.census().tracked()[0];
    assert_eq!([row.bytes, row.retained_bytes].map(about), [5.0, 6.0]);
    let why = snapshot.why_alive(&first.title).to_string();
    assert!(
        why.contains(&format!(" retains {} bytes", title.bytes())),
        "{why}"
    );
}

#[test]
fn the_census_of_a_leak_has_its_buffers() {
    let (holder, mut loose) = (bag::<'h'>(), None);
    let message = failure(|| {
        holder.hold(&Cc::new(vec![0u8; 700_000]));
        loose = Some(Cc::new("x".repeat(500_000)));
    });
    assert!(
        message.contains(" 7000") && message.contains(" 5000"),
        "{message}"
    );
}
