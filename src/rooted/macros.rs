//! `let_root!`.

/// Declares a root: a slot, pinned in the enclosing block, that keeps an object alive to its end.
///
/// | form | `name` is |
/// | --- | --- |
/// | `let_root!(in gc; name = initializer)` | a [`Rooted`](crate::rooted::Rooted) |
/// | `let_root!(in gc; name)` | an [`UninitRoot`](crate::rooted::UninitRoot), to be filled once |
/// | `let_root!(in gc; mut name)` | a [`ReusableRoot`](crate::rooted::ReusableRoot), to be filled again and again |
/// | `let_root!(in gc; mut name = initializer)` | a [`RootMut`](crate::rooted::RootMut), whose object can be replaced |
///
/// `gc` is a [`GcCtx`](crate::rooted::GcCtx) or a reference to one, and does not stay borrowed.
/// Making a root links four words into a list; it allocates nothing and counts nothing.
///
/// The slot has no name, so forgetting or moving `name` changes nothing about when it ends.
#[doc(hidden)]
#[macro_export]
macro_rules! __let_root {
    (in $gc:expr; mut $name:ident $(;)?) => {
        let __slot = ::core::pin::pin!($crate::rooted::__private::Slot::detached());
        let mut $name = $crate::rooted::__private::reusable(__slot, &$gc);
    };
    (in $gc:expr; mut $name:ident = $init:expr $(;)?) => {
        $crate::__let_root!(in $gc; __out);
        let mut $name = $crate::rooted::__private::init_mut(__out, $init);
    };
    (in $gc:expr; $name:ident $(;)?) => {
        let __slot = ::core::pin::pin!($crate::rooted::__private::Slot::detached());
        let $name = $crate::rooted::__private::attach(__slot, &$gc);
    };
    (in $gc:expr; $name:ident = $init:expr $(;)?) => {
        $crate::__let_root!(in $gc; __out);
        let $name = __out.init($init);
    };
}
