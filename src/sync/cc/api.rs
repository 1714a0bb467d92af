//! The methods and traits that both kinds of pointer have.

crate::pointer::api::pointer_api!(super::types);

crate::cc::unsize::unsize_for!(Cc, Weak);
