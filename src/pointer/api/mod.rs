//! The public methods and traits of a `Cc` and its `Weak`, declared for one kind by [`pointer_api`].

pub(crate) mod convert;
pub(crate) mod forward;
#[cfg(feature = "serde")]
pub(crate) mod serde;
pub(crate) mod strong;
pub(crate) mod trace;
pub(crate) mod uninit;
pub(crate) mod unique;
pub(crate) mod weak;

/// Declares them for the pointers of the module `$types`, which has:
///
/// - `Cc<T>` and `Weak<T>`, each with the one field `object: Object<T>`;
/// - `Object<T>`, which is [`Counted`](super::Counted), and [`Create`](super::Create) if `T` is
///   `Storable`;
/// - `Count`, which is what `Object::count` returns;
/// - `AnyValue`, the trait object that `downcast` starts from;
/// - `EDGES`, the kind of edge that a `Cc` is.
macro_rules! pointer_api {
    ($($types:ident)::+) => {
        use core::mem::ManuallyDrop;
        use core::pin::Pin;
        use core::ptr::{self, NonNull};

        use $($types)::+::{AnyValue, Cc, Count, EDGES, Object, Storable, Weak};
        use $crate::pointer::receiver::this_or_self;
        use $crate::pointer::{CloneValue, Counted, access, api, build};
        use $crate::trace::Pointee;

        api::strong::declare!();
        api::weak::declare!();
        api::unique::declare!();
        api::uninit::declare!();
        api::convert::declare!();
        api::forward::declare!();
        api::trace::declare!();
        #[cfg(feature = "serde")]
        api::serde::declare!();
    };
}

pub(crate) use pointer_api;
