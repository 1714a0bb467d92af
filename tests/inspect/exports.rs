//! The two formats. `.ci/checks/inspect.sh` runs the test that needs Graphviz.

use std::io::{self, Write};
use std::process::Command;

use cyclecut::inspect::{Snapshot, snapshot};
use cyclecut::{Cc, Trace, WeakMap};
use serde_json::Value;

use crate::shapes::{Bag, bag};

#[derive(Trace)]
struct Größe<T: 'static>(#[trace(skip)] std::marker::PhantomData<T>);

fn marker<T>() -> Cc<Größe<T>> {
    Cc::new(Größe(std::marker::PhantomData))
}

type Wide<T> = (T, T, T, T, T, T, T, T);

trait Local {
    fn make() -> Cc<impl Trace>;
}

impl Local for Bag {
    /// The name of its type starts with `<`.
    fn make() -> Cc<impl Trace> {
        #[derive(Trace)]
        struct Inner;
        Cc::new(Inner)
    }
}

/// A root that leads to objects with awkward names, and a dead cycle that points at one of them.
fn awkward() -> (Snapshot, Cc<Bag<'"'>>) {
    let (root, middle, dead) = (bag::<'"'>(), bag::<'\\'>(), bag::<'\n'>());
    root.hold(&middle);
    middle.hold(&(bag::<'<'>(), bag::<'🦀'>(), bag::<']'>(), Bag::make()));
    middle.hold(&marker::<&'static [fn(&u8) -> Bag<'N'>; 2]>());
    middle.hold(&marker::<Wide<Wide<Wide<Wide<u128>>>>>());
    dead.hold(&(dead.clone(), middle.clone()));
    drop((middle, dead));
    (snapshot(), root)
}

fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> Vec<u8> {
    let mut bytes = Vec::new();
    write(&mut bytes).unwrap();
    bytes
}

fn save(name: &str, bytes: &[u8]) -> std::path::PathBuf {
    let path = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

/// What Graphviz makes of a snapshot, and the text in that.
fn draw(name: &str, snapshot: &Snapshot) -> (String, String) {
    let file = save(name, &written(|out| snapshot.write_dot(out)));
    let dot = Command::new("dot").arg("-Tsvg").arg(file).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&dot.stderr), "");
    let svg = String::from_utf8(dot.stdout).unwrap();
    let lines = svg.split("<text ").skip(1);
    let mut drawn: String = lines
        .map(|line| line.split(['>', '<']).nth(1).unwrap())
        .collect();
    for (entity, text) in [
        ("&lt;", "<"),
        ("&gt;", ">"),
        ("&quot;", "\""),
        ("&#39;", "'"),
        ("&#45;", "-"),
        ("&amp;", "&"),
    ] {
        drawn = drawn.replace(entity, text);
    }
    (svg, drawn)
}

const KEYS: [&str; 5] = ["f", "\"]; n0 -> n0; //", "\\N\n\0", "<b>&amp;</b>", "]🦀"];

/// An object whose edges are under those keys.
fn with_awkward_keys() -> Snapshot {
    #[derive(Trace)]
    struct Vm {
        globals: std::collections::BTreeMap<&'static str, Cc<Bag>>,
    }

    let globals = KEYS.map(|key| (key, bag())).into();
    let vm = Cc::new(Vm { globals });
    vm.globals["f"].hold(&Cc::new("x".repeat(500_000)));
    snapshot()
}

fn assert_graphviz_draws_keys_as_text() {
    let (svg, drawn) = draw("keys.dot", &with_awkward_keys());
    assert_eq!(svg.matches(r#"class="edge""#).count(), KEYS.len() + 1);
    for key in KEYS {
        assert!(drawn.contains(&format!(".globals[{key:?}]")), "{drawn}");
    }
}

/// `tests/clients/devtools.sh` opens what this saves.
#[test]
#[cfg_attr(miri, ignore = "writes a file")]
fn the_heap_snapshot_names_edges_as_properties() {
    let bytes = written(|out| with_awkward_keys().write_heapsnapshot(out));
    save("keys.heapsnapshot", &bytes);
    let file: Value = serde_json::from_slice(&bytes).unwrap();
    let kinds = &file["snapshot"]["meta"]["edge_types"][0];
    let at = |list: &Value, index: &Value| list[index.as_u64().unwrap() as usize].clone();
    let names: Vec<Value> = (file["edges"].as_array().unwrap().chunks(3))
        .filter(|edge| at(kinds, &edge[0]) == "property")
        .map(|edge| at(&file["strings"], &edge[1]))
        .collect();
    let mut keys = KEYS;
    keys.sort_unstable();
    assert_eq!(names, keys.map(|key| format!("globals[{key:?}]")));
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_each_name_and_edge() {
    let (snapshot, _root) = awkward();
    let (svg, drawn) = draw("awkward.dot", &snapshot);
    for object in snapshot.objects() {
        let label = format!("{}{:#x}", object.type_name(), object.address());
        assert!(drawn.contains(&label), "{label}");
    }
    assert_eq!(svg.matches(r#"class="node""#).count(), 9);
    assert_eq!(svg.matches(r#"class="edge""#).count(), 9);
    assert_eq!(drawn.matches("+1 from outside").count(), 1);

    // On threads with spaces of their own.
    std::thread::spawn(assert_graphviz_draws_keys_as_text)
        .join()
        .unwrap();
    let maps = std::thread::spawn(assert_graphviz_joins_keys_to_entries);
    maps.join().unwrap();
}

/// The names at both ends of each edge, the size of its target, and whether it is weak. This reads
/// the file by its own `meta`.
fn edges_in(file: &Value) -> Vec<(&str, &str, usize, bool)> {
    let meta = &file["snapshot"]["meta"];
    let list = |value: &Value| value.as_array().unwrap().clone();
    let table = |kind: &str| {
        let fields = list(&meta[format!("{kind}_fields")]);
        let numbers = list(&file[format!("{kind}s")]);
        let rows: Vec<Value> = (numbers.chunks(fields.len()))
            .map(|row| {
                fields
                    .iter()
                    .map(|f| f.as_str().unwrap())
                    .zip(row.to_vec())
                    .collect()
            })
            .collect();
        assert_eq!(file["snapshot"][format!("{kind}_count")], rows.len());
        rows
    };
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let (nodes, mut edges) = (table("node"), table("edge").into_iter());
    let name = |node: &Value| {
        file["strings"][number(&node["name"])]
            .as_str()
            .unwrap()
            .trim()
    };

    let mut found = Vec::new();
    for node in &nodes {
        for edge in edges.by_ref().take(number(&node["edge_count"])) {
            let target = &nodes[number(&edge["to_node"]) / list(&meta["node_fields"]).len()];
            let weak = meta["edge_types"][0][number(&edge["type"])] == "weak";
            found.push((name(node), name(target), number(&target["self_size"]), weak));
        }
    }
    assert_eq!(edges.len(), 0);
    let ids: std::collections::HashSet<_> = nodes.iter().map(|node| number(&node["id"])).collect();
    assert_eq!(ids.len(), nodes.len());
    found
}

/// `tests/clients/devtools.sh` opens what this saves.
#[test]
#[cfg_attr(miri, ignore = "writes a file")]
fn the_heap_snapshot_has_each_object_and_edge() {
    let (snapshot, _root) = awkward();
    let bytes = written(|out| snapshot.write_heapsnapshot(out));
    save("awkward.heapsnapshot", &bytes);
    assert!(bytes.is_ascii());
    let file: Value = serde_json::from_slice(&bytes).unwrap();
    let mut found = edges_in(&file);

    let (held, garbage) = ("(held from outside)", "(garbage)");
    let mut expected = vec![("", held, 0, false), ("", garbage, 0, false)];
    for object in snapshot.objects() {
        let edge_from = |source, weak| (source, object.type_name(), object.bytes(), weak);
        expected.extend((object.unexplained_owners() != 0).then(|| edge_from(held, false)));
        expected.extend(object.is_garbage().then(|| edge_from(garbage, false)));
        for source in &snapshot.referrers(&object) {
            let weak = source.is_garbage() && !object.is_garbage();
            expected.push(edge_from(source.type_name(), weak));
        }
    }
    found.sort_unstable();
    expected.sort_unstable();
    assert_eq!((found.len(), found), (13, expected));
}

/// A live map `m` with a live key `k` and a dead one `d`, and a dead map `g` with the live key.
fn with_weak_maps() -> Snapshot {
    let (map, key, dead, gone) = (bag::<'m'>(), bag::<'k'>(), bag::<'d'>(), bag::<'g'>());
    let (mut first, mut second, mut third) = (WeakMap::new(), WeakMap::new(), WeakMap::new());
    first.insert(&key, Bag::<'1'>::default());
    second.insert(&dead, (Bag::<'2'>::default(), dead.clone()));
    third.insert(&key, Bag::<'3'>::default());
    map.0.borrow_mut().push(Box::new((first, second)));
    gone.0.borrow_mut().push(Box::new((third, gone.clone())));
    drop((dead, gone));
    snapshot()
}

#[test]
fn in_a_heap_snapshot_an_entry_is_retained_by_its_key() {
    let bytes = written(|out| with_weak_maps().write_heapsnapshot(out));
    let file: Value = serde_json::from_slice(&bytes).unwrap();
    let letter = |name: &str| name.split('\'').nth(1).unwrap_or("*").to_owned();
    let mut to_entries: Vec<String> = (edges_in(&file).into_iter())
        .filter(|(_, target, ..)| target.contains("Entry<"))
        .map(|(from, to, _, weak)| {
            letter(from) + if weak { "." } else { ">" } + letter(to).as_str()
        })
        .collect();
    to_entries.sort_unstable();
    let expected = ["*>2", "*>3", "d>2", "g.3", "k.3", "k>1", "m.1", "m.2"];
    assert_eq!(to_entries, expected);
}

fn assert_graphviz_joins_keys_to_entries() {
    let file = save("maps.dot", &written(|out| with_weak_maps().write_dot(out)));
    let dot = Command::new("dot").arg("-Tsvg").arg(file).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&dot.stderr), "");
    let svg = String::from_utf8(dot.stdout).unwrap();
    let times = |text: &str| svg.matches(text).count();
    assert_eq!((times(r#"class="edge""#), times(">key of<")), (8, 3));
    assert_eq!((times("#d3e4f9"), times("#f9d5d3")), (2, 4));
}

/// DevTools compares snapshots by these ids. `tests/clients/devtools.sh` has it do so.
#[test]
#[cfg_attr(miri, ignore = "writes a file")]
fn an_object_keeps_its_id_in_a_later_heap_snapshot() {
    let ids = |name| {
        let bytes = written(|out| snapshot().write_heapsnapshot(out));
        save(name, &bytes);
        let file: Value = serde_json::from_slice(&bytes).unwrap();
        let objects = file["nodes"].as_array().unwrap().chunks(6).skip(3);
        objects.map(|node| node[2].clone()).collect::<Vec<_>>()
    };
    let (goes, _stays) = (bag::<'-'>(), bag::<'='>());
    let before = ids("before.heapsnapshot");
    let _new = [bag::<'+'>(), bag(), bag()];
    drop(goes);
    let after = ids("after.heapsnapshot");
    assert!(after[0] == before[1] && !after.contains(&before[0]));
}

#[test]
fn exports_stream_and_pass_errors_on() {
    /// Takes so many writes, each of a bounded size.
    struct Full(usize);

    impl Write for Full {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            assert!(bytes.len() <= 1 << 16);
            self.0 = self.0.checked_sub(1).ok_or(io::ErrorKind::StorageFull)?;
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    let empty = snapshot();
    let _many: Vec<Cc<Bag>> = (0..10_000).map(|_| bag()).collect();
    for (snapshot, writes) in [(empty, 0), (snapshot(), 2)] {
        for outcome in [
            snapshot.write_dot(Full(writes)),
            snapshot.write_heapsnapshot(Full(writes)),
        ] {
            assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::StorageFull);
        }
    }
}
