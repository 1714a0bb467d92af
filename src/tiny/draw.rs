//! `Debug` for a heap. It reads the map and the free list, and no object.

use core::fmt;

use super::colour_map::Colour;
use super::heap::Heap;

impl<const BLOCK: usize> fmt::Debug for Heap<'_, BLOCK> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let phase = match &self.marker {
            None => "idle",
            Some(marker) if marker.has_finished() => "marked",
            Some(_) => "marking",
        };
        let separator = if f.alternate() { "\n    " } else { " " };
        write!(f, "Heap({phase}:")?;

        let mut free_spans = self.free.spans().peekable();
        let mut block = 0;
        while block < self.blocks.count() {
            let free = free_spans.next_if(|free| free.start == block);
            let name = match self.map.colour(block) {
                _ if free.is_some() => "free",
                Some(Colour::White) => "white",
                Some(Colour::Grey) => "grey",
                _ => "black",
            };
            let span = free.unwrap_or_else(|| self.map.span_from(block));
            write!(f, "{separator}{name}[{}]", span.len() * BLOCK)?;
            block = span.end;
        }
        f.write_str(if f.alternate() { "\n)" } else { ")" })
    }
}
