#![forbid(unsafe_code)]

use std::any::Any;
use std::cell::RefCell;

use cyclecut::{Cc, Pointee, Trace, Weak, collect_thread_cycles, unsize};

trait Callable: Any {
    fn call(&self) -> u32;
    fn bump(&mut self);
}

impl Pointee for dyn Callable {}

#[derive(Default, Trace)]
struct Closure {
    result: u32,
    captured: RefCell<Vec<Cc<dyn Callable>>>,
}

impl Callable for Closure {
    fn call(&self) -> u32 {
        self.result
    }

    fn bump(&mut self) {
        self.result += 1;
    }
}

#[test]
fn a_cycle_through_a_users_trait_object() {
    let closure = Cc::new(Closure {
        result: 7,
        ..Closure::default()
    });
    let erased = unsize!(closure.clone() => dyn Callable);
    closure.captured.borrow_mut().push(erased.clone());
    drop(closure);
    assert_eq!((collect_thread_cycles(), erased.call()), (0, 7));
    drop(erased);
    assert_eq!(collect_thread_cycles(), 1);
}

#[rustversion::since(1.86)]
#[test]
fn upcast_and_downcast() {
    let any = unsize!(unsize!(Cc::<Closure>::default() => dyn Callable) => dyn Any);
    let any = any.downcast::<u8>().unwrap_err();
    assert_eq!(any.downcast::<Closure>().ok().unwrap().result, 0);
}

#[test]
fn weak_pointers_unsize_too() {
    let array = Cc::new([1, 2, 3]);
    assert_eq!(
        unsize!(Cc::downgrade(&array) => [u8])
            .upgrade()
            .unwrap()
            .len(),
        3
    );
    assert!(
        unsize!(Weak::<Closure>::new() => dyn Callable)
            .upgrade()
            .is_none()
    );
}

#[test]
fn a_mutable_trait_object_through_a_newtype() {
    #[derive(Trace)]
    struct Shared<T: ?Sized>(RefCell<T>);

    impl Pointee for Shared<dyn Callable> {}

    let shared = unsize!(Cc::new(Shared(RefCell::<Closure>::default())) => Shared<dyn Callable>);
    let holder = Cc::new(vec![shared]);
    holder[0].0.borrow_mut().bump();
    assert_eq!(
        (
            holder[0].0.borrow().call(),
            cyclecut::count_thread_tracked()
        ),
        (1, 2)
    );
}

#[test]
fn the_target_comes_from_the_context() {
    fn call(callable: Cc<RefCell<dyn Callable>>) -> u32 {
        callable.borrow_mut().bump();
        callable.borrow().call()
    }

    assert_eq!(call(unsize!(Cc::<RefCell<Closure>>::default())), 1);
    let slices: [Cc<[u8]>; 2] = [unsize!(Cc::new([1_u8])), unsize!(Cc::new([2_u8, 3]) => _)];
    assert_eq!((&*slices[0], &*slices[1]), (&[1][..], &[2, 3][..]));
    let weak: Weak<dyn Any> = unsize!(Weak::<u8>::new(),);
    assert!(weak.upgrade().is_none());
    let same: Cc<u8> = unsize!(Cc::new(7_u8));
    assert_eq!(*same, 7);
}
