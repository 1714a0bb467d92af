//! Closures whose captures are traced.
//!
//! [`closure!`](crate::closure!) gathers the listed values into one, and makes a Rust closure that
//! captures that alone. The user's code becomes a plain `fn`, which can capture nothing, and is lent
//! the values at each call.
//!
//! Invariant WHOLE: the box of a [`Closure`] holds a Rust closure that owns one value, of the type
//! that its `view` was made for, and is no larger than that value. So both are at one address,
//! however the compiler lays closures out.

use alloc::boxed::Box;
use core::fmt;
use core::ops::Deref;

use crate::trace::query::Query;
use crate::trace::{Trace, Tracer};

/// Makes a [`Closure`], whose captures are traced: `closure!([captures] move |parameters| body)`.
///
/// Each capture is a variable, which is moved in, or `name = expression`. It must be [`Trace`]. The
/// body sees it as a shared reference, so state that changes goes into a `Cell` or a `RefCell`. To
/// use a variable that is not listed is a compile error.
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
/// The signature comes from the type that is expected where the macro stands, so write that type on
/// a `let`. The macro is safe, and works under `#![forbid(unsafe_code)]`.
#[cfg_attr(docsrs, doc(cfg(feature = "alloc")))]
#[macro_export]
macro_rules! closure {
    // Without `move`, rustfmt would lay `[a] |b| c` out as a bitwise or.
    ([$($name:ident $(= $value:expr)?),* $(,)?] move || $($rest:tt)+) => {
        $crate::__closure!(@body [$($name $(= $value)?),*] [] $($rest)+)
    };
    ([$($name:ident $(= $value:expr)?),* $(,)?] move | $($rest:tt)+) => {
        $crate::__closure!(@parameter [$($name $(= $value)?),*] [] [] $($rest)+)
    };
    ($($other:tt)*) => {
        ::core::compile_error!("expected `closure!([variable, name = expression] move |parameters| body)`")
    };
}

/// The steps of [`closure!`]. Anyone can call them, so each is sound for any input.
#[doc(hidden)]
#[macro_export]
macro_rules! __closure {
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

    (
        @build [$($name:ident $(= $value:expr)?),*]
        [$(($argument:ident $(: $type:ty)? = $pattern:pat))*] [$($output:ty)?] $body:tt
    ) => {
        match $crate::__closure!(@nest $(($crate::__closure!(@value $name $($value)?)))*) {
            // With the `@`, a constant of this name is an error and cannot stand in for the variable.
            __captures @ _ => $crate::__private::Promise::attach(
                // SAFETY: the closure below moves all of `__captures` in, and only lends it. The
                // user's tokens cannot name that variable, and are all outside this block.
                unsafe { $crate::__private::Promise::captures(&__captures) },
                $crate::__private::Box::new(move |$($argument $(: $type)?),*| $(-> $output)? {
                    $crate::__private::lend(
                        &__captures,
                        ($($argument,)*),
                        |$crate::__closure!(@nest $(($name))*), ($($pattern,)*)| $(-> $output)? $body,
                    )
                }),
            ),
        }
    };

    (@value $name:ident) => { $name };
    (@value $name:ident $value:expr) => { $value };

    // Pairs within pairs, as values or as a pattern, since only short tuples are `Trace`.
    (@nest) => { () };
    (@nest ($($first:tt)+) $($rest:tt)*) => { ($($first)+, $crate::__closure!(@nest $($rest)*)) };
}

/// A boxed closure that shows the collector what it has captured. [`closure!`] makes one.
///
/// Use `Closure<dyn Fn(A) -> R>` where you would use `Box<dyn Fn(A) -> R>`, and call it the same way.
/// `Cc<Closure<…>>` takes the place of `Rc<dyn Fn…>`. For `sync`, add `+ Send + Sync`.
///
/// The captures behave as the fields of a derived struct do: their finalizers run with those of the
/// object that holds the closure, and a handle heap finds the handles in them.
pub struct Closure<F: ?Sized> {
    function: Box<F>,
    view: View,
}

impl<F: ?Sized> Closure<F> {
    #[inline]
    fn captures(&self) -> &dyn Trace {
        let address = core::ptr::from_ref::<F>(&self.function).cast();
        // SAFETY: the captures are at that address (WHOLE), and are borrowed with the closure.
        unsafe { &*(self.view.0)(address) }
    }
}

impl<F: ?Sized> Deref for Closure<F> {
    type Target = F;

    #[inline]
    fn deref(&self) -> &F {
        &self.function
    }
}

// SAFETY: the box alone owns the captures, and a call gets no more than a shared reference to them.
unsafe impl<F: ?Sized + 'static> Trace for Closure<F> {
    #[inline]
    fn trace(&self, tracer: &mut Tracer<'_>) {
        self.captures().trace(tracer);
    }

    /// The captures could be anything.
    #[inline(always)]
    fn __answer<Q: Query>() -> bool {
        true
    }

    #[inline]
    fn __finalize(&self) -> bool {
        self.captures().__finalize()
    }
}

impl<F: ?Sized> fmt::Debug for Closure<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Closure").finish_non_exhaustive()
    }
}

/// Gives the address of a closure's captures their type.
struct View(fn(*const ()) -> *const dyn Trace);

/// The word of [`closure!`] on what a closure captures.
pub struct Promise {
    view: View,
    size: usize,
}

impl Promise {
    /// # Safety
    ///
    /// The result goes to `attach` with a closure that captures a `C` by value and never changes it
    /// but through a shared reference.
    #[inline]
    pub unsafe fn captures<C: Trace>(_: &C) -> Self {
        Self {
            view: View(|address| address.cast::<C>()),
            size: size_of::<C>(),
        }
    }

    /// Completes the closure that the promise is about.
    #[inline]
    pub fn attach<F: ?Sized>(self, function: Box<F>) -> Closure<F> {
        assert!(
            size_of_val::<F>(&function) == self.size,
            "bug: a closure is larger than its captures"
        );
        Closure {
            function,
            view: self.view,
        }
    }
}

/// Calls the user's code. It comes last, so that the compiler knows its parameters' types.
#[inline(always)]
pub fn lend<C, A, R>(captures: &C, arguments: A, body: fn(&C, A) -> R) -> R {
    body(captures, arguments)
}

#[cfg(all(
    doctest,
    feature = "derive",
    feature = "std",
    feature = "serde",
    feature = "indexmap"
))]
#[doc = include_str!("../docs/ecosystem.md")]
struct Manual;
