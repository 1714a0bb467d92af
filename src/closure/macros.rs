//! The macro that makes traced closures.

/// Makes a [`Closure`](crate::Closure), whose captures are traced: `closure!([captures] move |parameters| body)`.
///
/// Each capture is a variable, which is moved in, or `name = expression`. It may be anything that
/// `#[derive(Trace)]` takes as a field. To use a variable that is not listed is a compile error.
///
/// ```
/// use cyclecut::{Cc, Closure, closure, collect_thread_cycles};
/// use std::cell::RefCell;
///
/// type Command = Closure<dyn Fn(&str) -> String>;
///
/// let commands = Cc::new(RefCell::new(Vec::<Command>::new()));
/// let unit = String::from("command");
/// let help: Command = closure!([unit, all = commands.clone()] move |user| {
///     format!("{user} has {} {unit}", all.borrow().len())
/// });
/// commands.borrow_mut().push(help);
/// assert_eq!(commands.borrow()[0]("root"), "root has 1 command");
///
/// drop(commands); // With a `Box<dyn Fn>`, this would leak.
/// assert_eq!(collect_thread_cycles(), 1);
/// ```
///
/// A word or two before the captures choose another form:
///
/// | form | makes | the body gets each capture as |
/// | --- | --- | --- |
/// | `closure!([…] …)`, `closure!(Fn […] …)` | a `Closure<dyn Fn…>` | `&T` |
/// | `closure!(FnMut […] …)` | a `Closure<dyn FnMut…>` | `&mut T` |
/// | `closure!(FnOnce […] …)` | a `Closure<dyn FnOnce…>` | `T` |
/// | `closure!(impl Fn […] …)`, and so for `FnMut` and `FnOnce` | a Rust closure, with no box | the same |
///
/// The `impl` forms are for an interpreter that asks for an `impl Fn`, and need `std`. They
/// [register](crate::register_host_type) the closure's type, so it is traced wherever the
/// interpreter stores it as a host value.
///
/// ```
/// use cyclecut::{Closure, closure};
///
/// let mut next: Closure<dyn FnMut() -> u8> = closure!(FnMut [count = 0] move || {
///     *count += 1;
///     *count
/// });
/// assert_eq!((next(), next()), (1, 2));
///
/// let take: Closure<dyn FnOnce() -> String> = closure!(FnOnce [s = "s".to_owned()] move || s);
/// assert_eq!(Closure::into_box(take)(), "s");
///
/// let sums: Vec<u8> = (1..3).map(closure!(impl Fn [base = 10] move |n| base + n)).collect();
/// assert_eq!(sums, [11, 12]);
/// ```
///
/// The signature comes from the type that is expected where the macro stands, so write that type on
/// a `let`. The macro is safe, and works under `#![forbid(unsafe_code)]`.
#[cfg_attr(docsrs, doc(cfg(feature = "alloc")))]
#[macro_export]
macro_rules! closure {
    ([$($captures:tt)*] $($rest:tt)*) => {
        $crate::__closure!(@start (boxed Fn) [$($captures)*] $($rest)*)
    };
    (impl $kind:ident $($rest:tt)*) => { $crate::__closure!(@start (bare $kind) $($rest)*) };
    ($kind:ident $($rest:tt)*) => { $crate::__closure!(@start (boxed $kind) $($rest)*) };
    ($($other:tt)*) => { $crate::__closure!(@start) };
}

/// The steps of [`closure!`]. Anyone can call them, so each is sound for any input.
#[doc(hidden)]
#[macro_export]
macro_rules! __closure {
    // Without `move`, rustfmt would lay `[a] |b| c` out as a bitwise or.
    (@start $form:tt [$($name:ident $(= $value:expr)?),* $(,)?] move || $($rest:tt)+) => {
        $crate::__closure!(@body [$form $($name $(= $value)?),*] [] $($rest)+)
    };
    (@start $form:tt [$($name:ident $(= $value:expr)?),* $(,)?] move | $($rest:tt)+) => {
        $crate::__closure!(@parameter [$form $($name $(= $value)?),*] [] [] $($rest)+)
    };
    (@start $($other:tt)*) => {
        ::core::compile_error!("expected `closure!([variable, name = expression] move |parameters| body)`")
    };

    // A macro cannot match a pattern before a `:`, so its tokens are gathered one by one. Each step
    // has its own hygiene, which makes each `__argument` another variable.
    (@parameter $captures:tt $done:tt [] | $($rest:tt)+) => {
        $crate::__closure!(@body $captures $done $($rest)+)
    };
    (@parameter $captures:tt [$($done:tt)*] [$($pattern:tt)+] $(: $type:ty)?, $($rest:tt)+) => {
        $crate::__closure!(@parameter $captures [$($done)* (__argument $(: $type)? = $($pattern)+)] [] $($rest)+)
    };
    (@parameter $captures:tt [$($done:tt)*] [$($pattern:tt)+] $(: $type:ty)? | $($rest:tt)+) => {
        $crate::__closure!(@body $captures [$($done)* (__argument $(: $type)? = $($pattern)+)] $($rest)+)
    };
    (@parameter $captures:tt $done:tt [$($pattern:tt)*] $next:tt $($rest:tt)+) => {
        $crate::__closure!(@parameter $captures $done [$($pattern)* $next] $($rest)+)
    };

    (@body $captures:tt $parameters:tt -> $output:ty { $($body:tt)* } $(,)?) => {
        $crate::__closure!(@build $captures $parameters [$output] { $($body)* })
    };
    (@body $captures:tt $parameters:tt $body:expr $(,)?) => {
        $crate::__closure!(@build $captures $parameters [] $body)
    };

    (@build [(boxed $kind:ident) $($name:ident $(= $value:expr)?),*] $parameters:tt $output:tt $body:tt) => {
        match $crate::__closure!(@nest $(($crate::__closure!(@value $name $($value)?)))*) {
            // With the `@`, a constant of this name is an error and cannot stand in for the variable.
            mut __captures @ _ => $crate::__private::Promise::attach(
                // SAFETY: the closure below moves all of `__captures` in, and nothing else. The
                // user's tokens cannot name that variable, and no code of theirs is in this block.
                unsafe { $crate::__private::Promise::captures(&__captures, $crate::__plan!($($name)*)) },
                $crate::__private::Box::new(
                    $crate::__closure!(@function $kind __captures [$($name)*] $parameters $output $body)
                ),
            ),
        }
    };
    (@build [(bare $kind:ident) $($name:ident $(= $value:expr)?),*] $parameters:tt $output:tt $body:tt) => {{
        let mut __captures @ _ = $crate::__closure!(@nest $(($crate::__closure!(@value $name $($value)?)))*);
        // A closure that was passed through a function would not learn its signature from the bound
        // that it is written for. So a `break` that never runs tells `register` the closure's type.
        '__closure: {
            // SAFETY: as above. The block has the closure's type, since one that captures coerces
            // to nothing.
            if let ::core::option::Option::Some(__never @ _) = unsafe { $crate::__private::register(&__captures, $crate::__plan!($($name)*)) } {
                break '__closure __never;
            }
            $crate::__closure!(@function $kind __captures [$($name)*] $parameters $output $body)
        }
    }};

    (
        @function $kind:ident $captures:ident [$($name:ident)*]
        [$(($argument:ident $(: $type:ty)? = $pattern:pat))*] [$($output:ty)?] $body:tt
    ) => {
        move |$($argument $(: $type)?),*| $(-> $output)? {
            $crate::__closure!(
                @call $kind $captures,
                ($($argument,)*),
                |$crate::__closure!(@nest $(($name))*), ($($pattern,)*)| $(-> $output)? $body
            )
        }
    };

    (@call Fn $captures:ident, $($rest:tt)+) => { $crate::__private::lend(&$captures, $($rest)+) };
    (@call FnMut $captures:ident, $($rest:tt)+) => { $crate::__private::lend_mut(&mut $captures, $($rest)+) };
    (@call FnOnce $captures:ident, $($rest:tt)+) => { $crate::__private::give($captures, $($rest)+) };
    (@call $($other:tt)*) => { ::core::compile_error!("expected `Fn`, `FnMut` or `FnOnce` before the captures") };

    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };

    // Pairs within pairs, as values or as a pattern, since only short tuples are `Trace`.
    (@nest) => { () };
    (@nest ($($first:tt)+) $($rest:tt)*) => { ($($first)+, $crate::__closure!(@nest $($rest)*)) };
}
