//! What the models of `Cc` and `sync::Cc` share. The parent module names the heap, as `heap`.

pub(crate) mod graph;
pub(crate) mod mutation;
pub(crate) mod node;
pub(crate) mod world;

use super::{common, heap};
