//! Yes-or-no questions about a type and everything in it.
//!
//! Asking a recursive type's fields would never end, so a question carries its remaining depth in
//! its own type. Each derived impl spends one level, and answers "yes", which is always safe, when
//! none is left. The first "yes" ends the search, and the optimiser folds it all to a constant.

use core::marker::PhantomData;

/// A question, and how many more derived types it may enter.
pub trait Query {
    /// "Is it tracked?" if true, "may it have a finalizer?" if false.
    const ABOUT_TRACKING: bool;
    /// No depth is left.
    const SPENT: bool;
    /// The same question, for the fields.
    type Deeper: Query;
}

/// A question with no depth left.
pub struct Spent<const ABOUT_TRACKING: bool>;

impl<const ABOUT_TRACKING: bool> Query for Spent<ABOUT_TRACKING> {
    const ABOUT_TRACKING: bool = ABOUT_TRACKING;
    const SPENT: bool = true;
    type Deeper = Self;
}

/// `Q`, with one more level.
pub struct More<Q>(PhantomData<Q>);

impl<Q: Query> Query for More<Q> {
    const ABOUT_TRACKING: bool = Q::ABOUT_TRACKING;
    const SPENT: bool = false;
    type Deeper = Q;
}

type Four<Q> = More<More<More<More<Q>>>>;
type Sixteen<Q> = Four<Four<Four<Four<Q>>>>;

/// Can the type be part of a cycle, or have a finalizer?
pub type IsTracked = Sixteen<Spent<true>>;
/// Can the type have a finalizer?
pub(super) type MayFinalize = Sixteen<Spent<false>>;
/// `IsTracked` where a needless yes costs only a visit. A debug build folds nothing, so it looks less far.
#[cfg(debug_assertions)]
pub(super) type MayBeTracked = More<Spent<true>>;
#[cfg(not(debug_assertions))]
pub(super) type MayBeTracked = IsTracked;

/// Asks an `is_type_tracked` that was written by hand. If that asks its own contents, they start
/// again at full depth, so the nesting of these calls is bounded at run time instead.
#[inline]
pub(super) fn ask_hand_written(is_type_tracked: fn() -> bool) -> bool {
    #[cfg(feature = "std")]
    let _level = {
        const MAX_NESTING: u8 = 8;
        std::thread_local!(static NESTING: core::cell::Cell<u8> = const { core::cell::Cell::new(0) });

        struct Restore(u8);

        impl Drop for Restore {
            #[inline]
            fn drop(&mut self) {
                NESTING.with(|nesting| nesting.set(self.0));
            }
        }

        let outer = Restore(NESTING.with(|nesting| nesting.replace(nesting.get() + 1)));
        if outer.0 >= MAX_NESTING {
            return true;
        }
        outer
    };
    is_type_tracked()
}
