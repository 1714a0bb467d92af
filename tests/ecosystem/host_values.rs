//! Untraced values, and host values that an embedder opts in.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

use cyclecut::{
    Cc, Finalize, Host, Trace, Untraced, closure, collect_thread_cycles, count_thread_tracked,
    host_trait, register_host_type, unsize,
};

use crate::probes::{Item, Slot, owns};

/// The registry is shared by all tests, so each takes a number of its own.
#[derive(Trace)]
struct Widget<const TEST: u8, T>(T);

/// Checks that a cycle through what `wrap` makes of a slot is left alone, and then breaks it.
#[track_caller]
fn hides<T: Trace>(wrap: impl FnOnce(Slot) -> T) {
    let slot = Slot::default();
    slot.replace(Some(Box::new(wrap(slot.clone()))));
    let weak = Cc::downgrade(&slot);
    drop(slot);
    assert_eq!(collect_thread_cycles(), 0);
    weak.upgrade().expect("it was freed").take();
    assert!(weak.upgrade().is_none());
}

#[test]
fn an_untraced_value_hides_its_pointers() {
    hides(Untraced);
    hides(Cc::new_untraced);
    hides(|slot| Cc::new_untraced(RefCell::new(vec![slot])));
    assert!(!<Vec<Untraced<Slot>>>::is_type_tracked());
}

#[test]
fn an_untraced_object_is_a_plain_counted_one() {
    #[repr(align(64))]
    #[derive(Clone)]
    struct Foreign(Rc<()>);

    let token = Rc::new(());
    let mut object = Cc::new_untraced(Foreign(token.clone()));
    assert_eq!(
        (count_thread_tracked(), Cc::as_ptr(&object).addr() % 64),
        (0, 0)
    );
    assert!(Cc::get_mut(&mut object).is_some());

    let any: Cc<dyn Any> = unsize!(object.clone());
    let weak = Cc::downgrade(&object);
    drop(object);
    let foreign = Cc::try_unwrap(any.downcast::<Foreign>().ok().unwrap());
    assert!(weak.upgrade().is_none());
    drop(foreign.ok().unwrap().0);
    assert_eq!(Rc::strong_count(&token), 1);
}

#[test]
fn a_copy_of_an_untraced_object_is_traced() {
    let original = Cc::new_untraced(vec![Slot::default()]);
    let mut copy = original.clone();
    Cc::make_mut(&mut copy).clear();
    assert_eq!((original.len(), count_thread_tracked()), (1, 2));
}

trait UserData: Any {}
impl<T: Any> UserData for T {}
host_trait!(dyn UserData);

#[test]
fn a_registered_type_is_traced_wherever_it_is_stored() {
    register_host_type::<Widget<0, Item>>();
    register_host_type::<Widget<0, Item>>();
    owns(1, |item| Host::new(Widget::<0, _>(item())));
    owns(1, |item| Box::new(Widget::<0, _>(item())) as Box<dyn Any>);
    owns(1, |item| {
        Box::new(Widget::<0, _>(item())) as Box<dyn UserData>
    });
}

#[test]
fn any_other_type_is_hidden() {
    hides(|slot| Host::new(Widget::<1, _>(slot)));
    hides(|slot| Box::new(Widget::<1, _>(slot)) as Box<dyn Any>);
    hides(|slot| Box::new(Widget::<1, _>(slot)) as Box<dyn UserData>);
    hides(|slot| Cc::new_host(Widget::<1, _>(slot)));
    hides(|slot| Host::new(move || slot.borrow().is_some()));
}

#[test]
fn a_shared_owner_of_a_registered_type_is_hidden() {
    register_host_type::<Widget<2, Slot>>();
    hides(|slot| Box::new(Rc::new(Widget::<2, _>(slot))) as Box<dyn Any>);
}

#[test]
fn a_trait_that_cannot_tell_the_type_hides_it() {
    trait Opaque {}
    impl<T> Opaque for T {}
    host_trait!(dyn Opaque);

    register_host_type::<Widget<3, Slot>>();
    hides(|slot| Box::new(Widget::<3, _>(slot)) as Box<dyn Opaque>);
}

#[test]
fn a_host_object_is_tracked_only_if_it_can_be_in_a_cycle() {
    register_host_type::<Widget<4, Slot>>();
    register_host_type::<Widget<4, String>>();
    let _plain = (
        Cc::new_host(Widget::<4, _>(String::new())),
        Cc::new_host(|| ()),
    );
    assert_eq!(count_thread_tracked(), 0);

    let slot = Slot::default();
    let widget: Cc<dyn Any> = unsize!(Cc::new_host(Widget::<4, _>(slot.clone())));
    assert!(widget.is::<Widget<4, Slot>>());
    slot.replace(Some(Box::new(widget)));
    assert_eq!(collect_thread_cycles(), 0);
    drop(slot);
    assert_eq!(collect_thread_cycles(), 2);
}

#[test]
fn a_host_object_is_finalized_once() {
    #[derive(Trace)]
    #[trace(finalize)]
    struct Counter(#[trace(skip)] Rc<Cell<u8>>);

    impl Finalize for Counter {
        fn finalize(&self) {
            self.0.set(self.0.get() + 1);
        }
    }

    register_host_type::<Counter>();
    let runs = Rc::new(Cell::new(0));
    drop(Cc::new_host(Counter(runs.clone())));
    assert_eq!((runs.get(), Rc::strong_count(&runs)), (1, 1));
}

#[test]
fn host_closures_of_each_kind_are_traced() {
    owns(2, |item| {
        Host::new(closure!(impl Fn [_byte = 1_u8, _a = item(), _b = item()] move || ()))
    });
    owns(1, |item| {
        Host::new(closure!(impl FnMut [a = Some(item())] move || a.take()))
    });
    owns(1, |item| {
        Host::new(closure!(impl FnOnce [a = item()] move || a))
    });
}

#[test]
fn a_host_closure_learns_its_signature_from_the_bound() {
    trait Native: Fn(&mut Vec<u8>, &str) -> usize + 'static {}
    impl<F: Fn(&mut Vec<u8>, &str) -> usize + 'static> Native for F {}

    fn native(function: impl Native) -> Cc<dyn Native> {
        unsize!(Cc::new_host(function))
    }

    fn returned(slot: Slot) -> impl Fn(&str) -> bool {
        closure!(impl Fn [slot] move |text| text.is_empty() && slot.borrow().is_none())
    }

    let append = native(
        closure!(impl Fn [_slot = Slot::default()] move |bytes, text| {
            bytes.extend(text.bytes());
            bytes.len()
        }),
    );
    assert_eq!(append(&mut vec![0], "ab"), 3);
    let is_empty = Cc::new_host(returned(Slot::default()));
    assert!(is_empty(""));
    assert_eq!(count_thread_tracked(), 4);
}

#[test]
fn an_interpreter_can_wrap_a_host_closure_in_its_own() {
    fn adapt(function: impl Fn() -> bool + 'static) -> Cc<dyn Any> {
        let function = Host::new(function);
        unsize!(Cc::new_host(
            closure!(impl Fn [function] move || !function())
        ))
    }

    hides(|slot| adapt(move || slot.borrow().is_some()));
    let slot = Slot::default();
    let function = closure!(impl Fn [slot = slot.clone()] move || slot.borrow().is_some());
    slot.replace(Some(Box::new(adapt(function))));
    drop(slot);
    assert_eq!(collect_thread_cycles(), 2);
}

#[test]
fn a_host_is_read_written_and_cloned_as_its_value() {
    let mut names = Host::new(vec!["a"]);
    names.push("b");
    assert_eq!(format!("{:?}", names.clone()), r#"Host(["a", "b"])"#);
    assert_eq!(Host::into_inner(names), ["a", "b"]);
}

#[test]
fn a_type_can_be_registered_during_a_collection() {
    #[derive(Trace)]
    #[trace(finalize)]
    struct Registrar(Slot);

    impl Finalize for Registrar {
        fn finalize(&self) {
            register_host_type::<Widget<5, Slot>>();
        }
    }

    // The dead slot leads to the live one by an edge that only the recheck sees.
    let (live, dead) = (Slot::default(), Slot::default());
    let late: Box<dyn Any> = Box::new(Widget::<5, _>(live.clone()));
    dead.replace(Some(Box::new((Registrar(dead.clone()), late))));
    drop(dead);
    assert_eq!(collect_thread_cycles(), 1);
    assert_eq!(
        (Cc::strong_count(&live), live.borrow().is_none()),
        (1, true)
    );
}

#[test]
fn many_types_are_registered_from_many_threads() {
    fn round_trip<const A: u8, const B: u8>() {
        register_host_type::<Widget<A, Widget<B, Slot>>>();
        let slot = Slot::default();
        let widget: Box<dyn Any> = Box::new(Widget::<A, _>(Widget::<B, _>(slot.clone())));
        slot.replace(Some(Box::new(widget)));
        drop(slot);
        assert_eq!(collect_thread_cycles(), 1);
    }

    macro_rules! each_pair {
        ($($a:literal)* => $all:tt) => { $(each_pair!(@ $a $all);)* };
        (@ $a:literal [$($b:literal)*]) => { $(round_trip::<$a, $b>();)* };
    }

    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                each_pair!(10 11 12 13 14 15 => [0 1 2 3 4 5 6]);
            });
        }
    });
}

#[cfg(feature = "sync")]
mod shared {
    use std::sync::Mutex;

    use cyclecut::sync::{Cc, collect_cycles};

    use super::*;

    type Variable = Cc<Mutex<Option<Cc<dyn Any + Send + Sync>>>>;

    #[test]
    fn any_value_goes_in() {
        let token = Rc::new(7);
        let object = Cc::new_untraced(token.clone());
        assert_eq!(**object.clone(), 7);
        drop(object);
        assert_eq!(Rc::strong_count(&token), 1);
    }

    #[test]
    fn another_thread_collects_a_cycle_through_a_host_closure() {
        let variable: Variable = Cc::new(Mutex::new(None));
        let function = closure!(impl Fn [me = variable.clone()] move || me.is_poisoned());
        *variable.lock().unwrap() = Some(unsize!(Cc::new_host(function)));
        let collect = || std::thread::spawn(collect_cycles).join();
        collect().unwrap();
        let weak = Cc::downgrade(&variable);
        assert!(variable.lock().unwrap().is_some());
        drop(variable);
        collect().unwrap();
        assert!(weak.upgrade().is_none());
    }
}
