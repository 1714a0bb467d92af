//! Reads a TOML document as a flat list, however its tables are written.

use toml_parser::Source;
use toml_parser::parser::{Event, EventKind, parse_document};

/// One value that is not in an array.
pub(crate) struct Setting {
    /// Its whole key, from the top of the document.
    key: Vec<String>,
    /// A string's contents, or the text of any other value.
    pub(crate) value: String,
}

impl Setting {
    pub(crate) fn key(&self) -> Vec<&str> {
        self.key.iter().map(String::as_str).collect()
    }
}

/// The settings in `text`, in order. Syntax errors are left for Cargo to report.
pub(crate) fn parse(text: &str) -> Vec<Setting> {
    let source = Source::new(text);
    let mut events: Vec<Event> = Vec::new();
    parse_document(&source.lex().into_vec(), &mut events, &mut ());

    let mut settings = Vec::new();
    let mut key: Vec<String> = Vec::new();
    // How much of `key` belongs to each table that is open, innermost last.
    let mut tables: Vec<usize> = Vec::new();
    let mut open_arrays = 0_usize;
    for event in events {
        let mut decoded = String::new();
        match (event.kind(), source.get(event)) {
            (EventKind::ArrayOpen, _) => {
                open_arrays += 1;
                continue;
            }
            (EventKind::ArrayClose, _) => open_arrays = open_arrays.saturating_sub(1),
            _ if open_arrays > 0 => continue,
            (EventKind::StdTableOpen | EventKind::ArrayTableOpen, _) => tables.clear(),
            (
                EventKind::StdTableClose | EventKind::ArrayTableClose | EventKind::InlineTableOpen,
                _,
            ) => tables.push(key.len()),
            (EventKind::InlineTableClose, _) => drop(tables.pop()),
            (EventKind::SimpleKey, Some(raw)) => {
                raw.decode_key(&mut decoded, &mut ());
                key.push(decoded);
                continue;
            }
            (EventKind::Scalar, Some(raw)) => {
                let _ = raw.decode_scalar(&mut decoded, &mut ());
                settings.push(Setting {
                    key: key.clone(),
                    value: decoded,
                });
            }
            _ => continue,
        }
        // A value has ended or a table has begun, so the next key starts from its table.
        key.truncate(tables.last().copied().unwrap_or(0));
    }
    settings
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_way_to_write_a_table_gives_whole_keys() {
        let text = r#"
            top = 1 # not.this = 2
            [a . 'b.c']
            list = [1, [2], { hidden = 3 }]
            inline = { x.y = "\u0041", empty = {}, list = [], z = { w = true }, last = 'v' }
            text = """
[not.a.table]"""
            [[bin]]
            "name" = "n"
        "#;
        let found: Vec<_> = (super::parse(text).iter())
            .map(|setting| format!("{}={}", setting.key().join("/"), setting.value))
            .collect();
        let expected = [
            "top=1",
            "a/b.c/inline/x/y=A",
            "a/b.c/inline/z/w=true",
            "a/b.c/inline/last=v",
            "a/b.c/text=[not.a.table]",
            "bin/name=n",
        ];
        assert_eq!(found, expected);
    }
}
