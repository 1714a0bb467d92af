//! `closure!` and `Closure`.

use std::cell::{Cell, RefCell};
use std::num::ParseIntError;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use cyclecut::{Cc, Closure, Finalize, Trace, closure, collect_thread_cycles};

use crate::probes::{Slot, owns};

type Thunk<R = ()> = Closure<dyn Fn() -> R>;

#[test]
fn captures_are_traced_finalized_and_searched() {
    owns(1, |item| -> Thunk { closure!([_only = item()] move || ()) });
    owns(3, |item| -> Thunk {
        let inner: Thunk = closure!([_deep = item()] move || ());
        closure!([_byte = 1_u8, _a = item(), inner, _wide = 2_u128, _b = [item()]] move || inner())
    });
    // More than the longest tuple that is `Trace`, and with the closure's own type.
    owns(1, |item| {
        closure!([
            _a = 0, _b = 0, _c = 0, _d = 0, _e = 0, _f = 0, _g = 0, _h = 0, _i = 0, _j = 0, _k = 0,
            _l = 0, _m = 0, _n = item(),
        ] move || ())
    });
}

#[derive(Clone, Trace)]
enum Value {
    Number(i64),
    Native(Cc<Native>),
}

type Native = Closure<dyn Fn(&mut Vm, &[Value]) -> Result<Value, String>>;

#[derive(Default)]
struct Vm {
    calls: usize,
}

impl Vm {
    fn call(&mut self, callee: &Value, arguments: &[Value]) -> Result<Value, String> {
        self.calls += 1;
        match callee {
            Value::Native(native) => native(self, arguments),
            Value::Number(number) => Err(format!("{number} is not a function")),
        }
    }
}

#[test]
fn a_native_function_that_calls_itself_is_collected_but_not_during_a_call() {
    let myself = Cc::new(RefCell::new(Value::Number(0)));
    let sum = Value::Native(Cc::new(
        closure!([myself = myself.clone()] move |vm, args| {
            assert_eq!(collect_thread_cycles(), 0);
            let Value::Number(n @ 1..) = args[0] else {
                return Ok(Value::Number(0));
            };
            match vm.call(&myself.borrow(), &[Value::Number(n - 1)])? {
                Value::Number(rest) => Ok(Value::Number(n + rest)),
                Value::Native(_) => Err("not a number".into()),
            }
        }),
    ));
    myself.replace(sum.clone());
    drop(myself);

    let mut vm = Vm::default();
    let result = vm.call(&sum, &[Value::Number(4)]);
    assert!(matches!(result, Ok(Value::Number(10))));
    assert_eq!(vm.calls, 5);
    drop(sum);
    assert_eq!(collect_thread_cycles(), 2);
}

#[test]
fn parameters_and_results_are_written_as_in_any_closure() {
    let nothing: Thunk<u8> = closure!([] move || 1);
    assert_eq!(nothing(), 1);

    let skip = 1;
    let borrowing: Closure<dyn Fn(&str) -> &str> = closure!([skip] move |text| &text[*skip..]);
    assert_eq!(borrowing(&String::from("abc")), "bc");

    type Five = Closure<dyn Fn(u8, &u8, (u8, u8), (), Range<u8>) -> u8>;
    let patterns: Five = closure!([] move |mut sum, &a, (b, c): (u8, u8), _, Range { end, .. },| {
        sum += a + b + c + end;
        sum
    });
    assert_eq!(patterns(1, &2, (3, 4), (), 0..5), 15);

    let inferred = closure!([] move |text: &str, _: Result<u8, u8>| -> Result<u8, ParseIntError> {
        Ok(text.parse::<u8>()? + 1)
    });
    assert_eq!(inferred("1", Ok(0)), Ok(2));

    let coercing: Thunk<Box<dyn ToString>> = closure!([] move || Box::new(7));
    assert_eq!(coercing().to_string(), "7");

    fn constant<T: Trace + Clone>(value: T) -> Thunk<T> {
        closure!([value] move || value.clone())
    }
    let curried: Closure<dyn Fn(u8) -> Thunk<u8>> =
        closure!([a = constant(1_u8)] move |b| closure!([a = a(), b] move || a + b));
    assert_eq!(curried(2)(), 3);
    assert_eq!(["xy"].map(&*borrowing), ["y"]);
}

#[test]
fn the_macros_own_names_are_not_the_users() {
    let __captures = 1;
    let add: Closure<dyn Fn(u8, u8) -> u8> =
        closure!([__captures] move |other, __argument| __captures + 10 * __argument + 100 * other);
    assert_eq!(add(2, 3), 231);
}

#[test]
fn a_capture_may_be_aligned_or_empty() {
    #[derive(Trace)]
    #[repr(align(256))]
    struct Aligned<T>(T);

    owns(1, |item| -> Thunk {
        closure!([_a = 1_u8, _b = Aligned(item()), _c = Aligned(())] move || ())
    });
    let empty: Cc<Thunk<u8>> = Cc::new(closure!([_empty = Aligned(())] move || 1));
    assert_eq!((collect_thread_cycles(), empty()), (0, 1));
}

#[test]
fn a_body_may_give_its_captures_away() {
    let slot = Slot::default();
    let held = RefCell::new(Some(slot.clone()));
    let take: Cc<Thunk<Option<Slot>>> = Cc::new(closure!([held] move || {
        let mut held = held.borrow_mut();
        assert_eq!(collect_thread_cycles(), 0);
        held.take()
    }));
    slot.replace(Some(Box::new(take.clone())));
    drop(slot);
    let slot = take().unwrap();
    drop(take);
    assert_eq!(collect_thread_cycles(), 0);
    assert!(slot.borrow().is_some());
}

#[test]
fn a_panic_leaves_the_closure_whole() {
    let slot = Slot::default();
    let flaky: Thunk<u8> = closure!([calls = Cell::new(0), _slot = slot.clone()] move || {
        assert!(calls.replace(calls.get() + 1) > 0, "the first call fails");
        calls.get()
    });
    assert!(catch_unwind(AssertUnwindSafe(&*flaky)).is_err());
    assert_eq!(flaky(), 2);
    slot.replace(Some(Box::new(flaky)));
    drop(slot);
    assert_eq!(collect_thread_cycles(), 1);
}

#[test]
fn a_finalizer_may_call_a_closure_of_its_cycle() {
    thread_local!(static SEEN: Cell<u8> = const { Cell::new(0) });

    #[derive(Trace)]
    #[trace(finalize)]
    struct Object(u8, RefCell<Option<Thunk<u8>>>);

    impl Finalize for Object {
        fn finalize(&self) {
            SEEN.set(self.1.borrow().as_ref().unwrap()());
        }
    }

    let object = Cc::new(Object(7, RefCell::default()));
    let method: Thunk<u8> = closure!([this = object.clone()] move || this.0);
    object.1.replace(Some(method));
    drop(object);
    assert_eq!((collect_thread_cycles(), SEEN.get()), (1, 7));
}

#[cfg(feature = "sync")]
#[test]
fn threads_share_a_closure() {
    use cyclecut::sync;
    use std::sync::Mutex;

    type Job = Closure<dyn Fn() -> usize + Send + Sync>;

    let space = sync::ObjectSpace::default();
    let jobs = space.create(Mutex::new(Vec::<sync::Cc<Job>>::new()));
    let job: sync::Cc<Job> = space.create(closure!([jobs = Mutex::new(jobs.clone())] move || {
        jobs.lock().unwrap().lock().unwrap().len()
    }));
    jobs.lock().unwrap().push(job.clone());
    drop(jobs);
    std::thread::scope(|scope| {
        scope.spawn(|| (0..200).for_each(|_| assert_eq!(job(), 1)));
        (0..200).for_each(|_| assert_eq!(space.collect_cycles(), 0));
    });
    drop(job);
    assert_eq!(space.collect_cycles(), 2);
}

#[test]
fn a_mutable_closure_is_traced_as_its_captures_change() {
    owns(2, |item| {
        let mut push: Closure<dyn FnMut(_)> =
            closure!(FnMut [items = vec![item()]] move |item| items.push(item));
        push(item());
        push
    });
}

#[test]
fn a_running_mutable_closure_keeps_its_captures_alive() {
    type Callback = Cc<RefCell<Closure<dyn FnMut() -> usize>>>;

    let slot = Slot::default();
    let callback: Callback = Cc::new(RefCell::new(closure!(FnMut [slot = slot.clone()] move || {
        collect_thread_cycles() + usize::from(slot.borrow().is_some())
    })));
    slot.replace(Some(Box::new(callback.clone())));
    drop(slot);
    assert_eq!(callback.borrow_mut()(), 1);
    drop(callback);
    assert_eq!(collect_thread_cycles(), 2);
}

#[test]
fn a_closure_that_runs_once_owns_its_captures() {
    owns(1, |item| -> Closure<dyn FnOnce()> {
        closure!(FnOnce [item = item()] move || drop(item))
    });
    let greet: Closure<dyn FnOnce(&str) -> String> =
        closure!(FnOnce [text = String::from("hello, ")] move |name| text + name);
    assert_eq!(Closure::into_box(greet)("you"), "hello, you");
}
