//! What can be learnt of an object without tracing it.

#[derive(Clone, Copy)]
pub(crate) struct Facts {
    /// That of the value, which no other allocated object shares.
    pub(crate) address: usize,
    pub(crate) type_name: &'static str,
    /// The header and the value.
    pub(crate) bytes: usize,
    pub(crate) owners: u32,
    pub(crate) tracked: bool,
    pub(crate) frozen: bool,
}
