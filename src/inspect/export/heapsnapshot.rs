//! V8's heap snapshot format, as the front end of Chrome's DevTools reads it.
//!
//! That is stricter than JSON. It looks for the keys in the order in which they are written here,
//! and takes everything up to the file's last `]` for the strings.
//!
//! `nodes` and `edges` are flat lists of numbers, whose fields `META` names. A node's edges follow
//! those of the node before, and an edge names its target by its offset in `nodes`.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use std::io::{self, Write};

use crate::address_map::AddressMap;
use crate::inspect::graph::Id;
use crate::inspect::numbering::Numbering;
use crate::inspect::picture::{Object, Picture};
use crate::inspect::places::Place;
use crate::inspect::reach::is_root;

const META: &str = concat!(
    r#"{"node_fields":["type","name","id","self_size","edge_count","detachedness"],"#,
    r#""node_types":[["hidden","array","string","object","code","closure","regexp","number","#,
    r#""native","synthetic","concatenated string","sliced string","symbol","bigint"],"#,
    r#""string","number","number","number","number"],"#,
    r#""edge_fields":["type","name_or_index","to_node"],"#,
    r#""edge_types":[["context","element","property","internal","hidden","shortcut","weak"],"#,
    r#""string_or_number","node"]}"#,
);
const NODE_FIELDS: usize = 6;
const OBJECT_NODE: u8 = 3;
const SYNTHETIC_NODE: u8 = 9;
/// Has an index.
const ELEMENT_EDGE: u8 = 1;
/// Has a name, as the next has too.
const PROPERTY_EDGE: u8 = 2;
const INTERNAL_EDGE: u8 = 3;
/// Has a name, and retains nothing.
const WEAK_EDGE: u8 = 6;

/// The first strings. The first three name the nodes that come before the objects: the root, and
/// its two children.
const STRINGS: [&str; 6] = [
    "",
    "(held from outside)",
    "(garbage)",
    "(from garbage)",
    "(weak map)",
    "(weak map entry for this key)",
];
const SYNTHETIC_NODES: usize = 3;
const FROM_GARBAGE: usize = 3;
const FROM_MAP: usize = 4;
const FROM_KEY: usize = 5;

pub(in crate::inspect) fn write_heapsnapshot(
    picture: &Picture,
    out: &mut impl Write,
) -> io::Result<()> {
    let graph = &picture.graph;
    let positions =
        |keep: &dyn Fn(Id) -> bool| graph.ids().filter(|&id| keep(id)).map(position).collect();
    // The targets of each synthetic node.
    let tops: [Vec<usize>; SYNTHETIC_NODES] = [
        alloc::vec![1, 2],
        positions(&|id| is_root(graph, id)),
        positions(&|id| !picture.alive.contains(id)),
    ];
    let nodes = SYNTHETIC_NODES + graph.nodes().len();
    let edges = tops.iter().map(Vec::len).sum::<usize>() + graph.count_edges() + graph.count_ties();
    write!(out, r#"{{"snapshot":{{"meta":{META},"node_count":{nodes},"#)?;
    writeln!(out, r#""edge_count":{edges},"trace_function_count":0}},"#)?;
    write_nodes(picture, &tops, out)?;
    let edge_names: Numbering<String> = write_edges(picture, &tops, out)?;
    let names = graph.type_names().iter().copied();
    write_strings(
        names.chain(edge_names.items().iter().map(String::as_str)),
        out,
    )?;
    out.write_all(b"}\n")
}

/// An object's number among all nodes.
fn position(id: Id) -> usize {
    SYNTHETIC_NODES + id as usize
}

fn write_nodes(picture: &Picture, tops: &[Vec<usize>], out: &mut impl Write) -> io::Result<()> {
    out.write_all(br#""nodes":["#)?;
    let mut ids = Ids::default();
    for (name, targets) in tops.iter().enumerate() {
        let (comma, id, edges) = (comma(name), ids.spare(), targets.len());
        writeln!(out, "{comma}{SYNTHETIC_NODE},{name},{id},0,{edges},0")?;
    }
    ids.taken.reserve(picture.graph.nodes().len());
    for object in picture.objects() {
        let (name, id) = (STRINGS.len() + object.node().kind as usize, ids.of(object));
        // DevTools keeps each number in 32 bits.
        let bytes = u32::try_from(object.bytes()).unwrap_or(u32::MAX);
        let edges = picture.graph.successors(object.id).count();
        writeln!(out, ",{OBJECT_NODE},{name},{id},{bytes},{edges},0")?;
    }
    out.write_all(b"],\n")
}

/// Returns the names of the edges, which follow those of the types among the strings.
fn write_edges(
    picture: &Picture,
    tops: &[Vec<usize>],
    out: &mut impl Write,
) -> io::Result<Numbering<String>> {
    let mut names: Numbering<String> = Numbering::default();
    let first_name: usize = STRINGS.len() + picture.graph.type_names().len();
    out.write_all(br#""edges":["#)?;
    let mut written = 0;
    let mut edge = |kind: u8, label: usize, position: usize| {
        written += 1;
        let (comma, offset) = (comma(written - 1), position * NODE_FIELDS);
        writeln!(out, "{comma}{kind},{label},{offset}")
    };
    for (index, &position) in tops.iter().flat_map(|targets| targets.iter().enumerate()) {
        edge(ELEMENT_EDGE, index, position)?;
    }
    for object in picture.objects() {
        for (index, (target, place)) in picture.graph.edges(object.id).enumerate() {
            // Garbage is never the reason why an object is alive.
            if object.is_garbage() && picture.alive.contains(target) {
                edge(WEAK_EDGE, FROM_GARBAGE, position(target))?;
            } else if picture.graph.key_of(target).is_some() {
                // DevTools knows no object that needs two others, so an entry counts as its key's.
                edge(WEAK_EDGE, FROM_MAP, position(target))?;
            } else if place == Place::WHOLE {
                edge(ELEMENT_EDGE, index, position(target))?;
            } else if let Some(index) = picture.graph.places().as_index(place) {
                edge(ELEMENT_EDGE, index as usize, position(target))?;
            } else {
                let name: String = picture.graph.places().show(place).to_string();
                let name: u32 = names.number(name.trim_start_matches('.').into());
                edge(PROPERTY_EDGE, first_name + name as usize, position(target))?;
            }
        }
        for &entry in picture.graph.entries_of(object.id) {
            // A live key does not keep the entry of a dead map.
            let retains = object.is_garbage() || picture.alive.contains(entry);
            let kind = if retains { INTERNAL_EDGE } else { WEAK_EDGE };
            edge(kind, FROM_KEY, position(entry))?;
        }
    }
    out.write_all(b"],\n")?;
    Ok(names)
}

fn write_strings<'a>(names: impl Iterator<Item = &'a str>, out: &mut impl Write) -> io::Result<()> {
    out.write_all(br#""strings":["#)?;
    for (index, text) in STRINGS.into_iter().chain(names).enumerate() {
        // DevTools takes a name like `<A as B>::f::Local` for an HTML tag, and cuts it short.
        let guard = if text.starts_with('<') { " " } else { "" };
        write!(out, "{}\"{guard}", comma(index))?;
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte @ (b'"' | b'\\')) => out.write_all(&[b'\\', byte])?,
                Ok(byte @ b' '..=b'~') => out.write_all(&[byte])?,
                _ => write!(out, "\\u{unit:04x}")?,
            }
        }
        out.write_all(b"\"\n")?;
    }
    out.write_all(b"]")
}

fn comma(index: usize) -> &'static str {
    if index == 0 { "" } else { "," }
}

/// Gives out distinct ids. DevTools compares two snapshots by them, so an object's comes from its
/// address, and is odd. The even ones are for whatever cannot have that.
#[derive(Default)]
struct Ids {
    taken: AddressMap<()>,
    spares: usize,
}

impl Ids {
    fn of(&mut self, object: Object<'_>) -> usize {
        let id = object.address() / 8 % (1 << 30) * 2 + 1;
        match self.taken.insert(id, ()) {
            None => id,
            Some(()) => self.spare(),
        }
    }

    fn spare(&mut self) -> usize {
        self.spares += 1;
        self.spares * 2
    }
}
