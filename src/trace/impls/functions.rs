//! Function pointers, which capture nothing.

// `fn(&A)` is not an instance of `fn(A)`, as it takes a reference of any lifetime. The compiler
// tells the two impls apart, and notes that it needs the lifetimes to do so.
#![allow(coherence_leak_check)]

/// Covers up to twelve arguments, passed by value.
macro_rules! by_value {
    ($($argument:ident)*) => {
        leaf!(
            [R: 'static, $($argument: 'static),*] fn($($argument),*) -> R,
            [R: 'static, $($argument: 'static),*] unsafe fn($($argument),*) -> R,
            [R: 'static, $($argument: 'static),*] extern "C" fn($($argument),*) -> R,
            [R: 'static, $($argument: 'static),*] unsafe extern "C" fn($($argument),*) -> R,
        );
        by_value!(@shorter $($argument)*);
    };
    (@shorter) => {};
    (@shorter $first:ident $($rest:ident)*) => { by_value!($($rest)*); };
}

by_value!(A B C D E F G H I J K L);

/// Covers every mix of `A`, `&A` and `&mut A` that has a reference in it, as an interpreter's
/// `fn(&mut Vm, &[Value]) -> Value` does.
macro_rules! by_reference {
    (plain $generics:tt $arguments:tt) => {};
    (borrows [$($generics:tt)*] [$($arguments:tt)*]) => {
        leaf!([R: 'static, $($generics)*] fn($($arguments)*) -> R);
    };
    ($seen:ident [$($generics:tt)*] [$($arguments:tt)*] $next:ident $($rest:ident)*) => {
        by_reference!($seen [$($generics)* $next: 'static,] [$($arguments)* $next,] $($rest)*);
        by_reference!(borrows [$($generics)* $next: ?Sized + 'static,] [$($arguments)* &$next,] $($rest)*);
        by_reference!(borrows [$($generics)* $next: ?Sized + 'static,] [$($arguments)* &mut $next,] $($rest)*);
    };
}

by_reference!(plain [] [] A);
by_reference!(plain [] [] A B);
by_reference!(plain [] [] A B C);
