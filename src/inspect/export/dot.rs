//! Graphviz's DOT language.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use std::io::{self, Write};

use crate::inspect::picture::{Object, Picture};
use crate::inspect::reach::is_root;

const PREAMBLE: &str = r##"digraph heap {
node [shape=box, style="rounded,filled", fillcolor="white", fontname="Helvetica", fontsize=11];
edge [color="#555555", arrowsize=0.7, fontname="Helvetica", fontsize=9];
"##;

/// From a key to its entry in a weak map, which is no pointer.
const KEY_EDGE: &str = r#"style=dashed, label="key of""#;

/// A longer name is broken into lines. `dot` refuses a very long string, and a very wide node.
const LINE_CHARS: usize = 200;

pub(in crate::inspect) fn write_dot(picture: &Picture, out: &mut impl Write) -> io::Result<()> {
    let graph = &picture.graph;
    let names: Vec<String> = graph.type_names().iter().copied().map(escape).collect();
    out.write_all(PREAMBLE.as_bytes())?;
    for object in picture.objects() {
        write_node(object, &names[object.node().kind as usize], out)?;
    }
    for id in graph.ids() {
        for (target, place) in graph.edges(id) {
            let label: String = escape(&graph.places().show(place).to_string());
            writeln!(out, r#"n{id} -> n{target} [label=" {label}"];"#)?;
        }
        for entry in graph.entries_of(id) {
            writeln!(out, "n{id} -> n{entry} [{KEY_EDGE}];")?;
        }
    }
    out.write_all(b"}\n")
}

fn write_node(object: Object<'_>, name: &str, out: &mut impl Write) -> io::Result<()> {
    let (id, address) = (object.id, object.address());
    let (bytes, retained): (usize, usize) = (object.bytes(), object.retained_bytes());
    write!(out, r#"n{id} [label="{name}\n{address:#x}\n{bytes} bytes"#)?;
    if retained != bytes {
        write!(out, ", retains {retained}")?;
    }
    if object.unexplained_owners() != 0 {
        write!(out, r"\n+{} from outside", object.unexplained_owners())?;
    } else if object.node().unexplained() != 0 {
        out.write_all(br"\nits map is outside")?;
    }
    out.write_all(b"\"")?;
    if object.is_garbage() {
        out.write_all(br##", fillcolor="#f9d5d3""##)?;
    } else if is_root(&object.picture.graph, id) {
        out.write_all(br##", fillcolor="#d3e4f9", penwidth=2"##)?;
    }
    if !object.is_tracked() {
        out.write_all(br#", style="rounded,filled,dashed""#)?;
    }
    out.write_all(b"];\n")
}

/// The inside of a quoted label that shows `text`. Graphviz reads entities and backslashes there.
fn escape(text: &str) -> String {
    let mut label = String::with_capacity(text.len());
    for (index, character) in text.chars().enumerate() {
        if index != 0 && index % LINE_CHARS == 0 {
            label.push_str(r#"\n" + ""#);
        }
        match character {
            '"' => label.push_str("&quot;"),
            '&' => label.push_str("&amp;"),
            '\\' => label.push_str(r"\\"),
            _ => label.push(character),
        }
    }
    label
}
