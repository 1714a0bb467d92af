//! Operations that wait for the heap to call user code, and run inside it.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Call {
    Trace,
    Finalize,
    Drop,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Action<Op> {
    Panic,
    Do(Op),
    /// The value that is being called takes the place of the operation's first operand.
    DoToSelf(Op),
}

/// Lets `skip` calls of one kind pass, and acts in the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Trap<Op> {
    pub(crate) call: Call,
    pub(crate) skip: u8,
    pub(crate) action: Action<Op>,
}

impl<Op> Trap<Op> {
    pub(crate) fn map<New>(self, convert: impl FnOnce(Op) -> New) -> Trap<New> {
        let Self { call, skip, action } = self;
        let action = match action {
            Action::Panic => Action::Panic,
            Action::Do(op) => Action::Do(convert(op)),
            Action::DoToSelf(op) => Action::DoToSelf(convert(op)),
        };
        Trap { call, skip, action }
    }
}

/// The payload of a panic that the program asked for.
pub(crate) struct Planned;

/// What happened during one line of a program.
#[derive(Clone, Copy, Default)]
pub(crate) struct Events {
    pub(crate) sprung: bool,
    /// A panic is on its way, or has come out of the line.
    pub(crate) panicked: bool,
    /// The program made a mistake that the heap must report, with a panic that begins so.
    complaint: Option<&'static str>,
}

pub(crate) struct Traps<Op> {
    armed: RefCell<Vec<Trap<Op>>>,
    events: Cell<Events>,
    failure: RefCell<Option<Box<dyn Any + Send>>>,
    has_failed: Cell<bool>,
    under_trace: Cell<bool>,
}

impl<Op> Default for Traps<Op> {
    fn default() -> Self {
        Self {
            armed: RefCell::default(),
            events: Cell::default(),
            failure: RefCell::default(),
            has_failed: Cell::default(),
            under_trace: Cell::default(),
        }
    }
}

impl<Op: Copy> Traps<Op> {
    pub(crate) fn arm(&self, trap: Trap<Op>) {
        self.armed.borrow_mut().push(trap);
    }

    pub(crate) fn disarm(&self) {
        self.armed.borrow_mut().clear();
    }

    /// Runs one line. It must panic if, and only if, the program gave it cause.
    pub(crate) fn line<R>(&self, work: impl FnOnce() -> R) -> (Option<R>, Events) {
        let outcome = self.sift(work);
        if let Some(failure) = self.failure.take() {
            resume_unwind(failure);
        }
        let events = self.events.take();
        assert_eq!(outcome.is_err(), events.panicked, "a panic was lost");
        (outcome.ok(), events)
    }

    /// The body of a callback: runs `check`, then the traps that waited for this call. `act` is told
    /// whether the operation is on the value itself.
    ///
    /// A heap may swallow a panic or abort on a second one, so a failed check is kept for the end of
    /// the line, and no later callback does anything.
    pub(crate) fn callback(&self, call: Call, check: impl FnOnce(), act: impl FnMut(Op, bool)) {
        if self.has_failed.get() {
            return;
        }
        let outer = self.under_trace.get();
        self.under_trace.set(outer || call == Call::Trace);
        let outcome = self.sift(|| {
            check();
            self.spring(call, act);
        });
        self.under_trace.set(outer);
        if let Err(Some(payload)) = outcome {
            resume_unwind(payload);
        }
    }

    /// Whether a `trace` is somewhere up the stack.
    pub(crate) fn is_under_trace(&self) -> bool {
        self.under_trace.get()
    }

    fn spring(&self, call: Call, mut act: impl FnMut(Op, bool)) {
        let mut due = Vec::new();
        self.armed.borrow_mut().retain_mut(|trap| {
            if trap.call == call {
                let Some(skip) = trap.skip.checked_sub(1) else {
                    due.push(trap.action);
                    return false;
                };
                trap.skip = skip;
            }
            true
        });
        for action in due {
            self.note(|events| events.sprung = true);
            match action {
                Action::Do(op) => act(op, false),
                Action::DoToSelf(op) => act(op, true),
                // Rust aborts at a panic in a field that is dropped during another.
                Action::Panic if std::thread::panicking() => {}
                Action::Panic => {
                    self.note(|events| events.panicked = true);
                    // This skips the panic hook, where a fuzzer would abort.
                    resume_unwind(Box::new(Planned));
                }
            }
        }
    }

    /// The heap must panic before the line ends, with a message that has this beginning.
    pub(crate) fn expect_complaint(&self, beginning: &'static str) {
        self.note(|events| (events.panicked, events.complaint) = (true, Some(beginning)));
    }

    fn note(&self, change: impl FnOnce(&mut Events)) {
        let mut events = self.events.get();
        change(&mut events);
        self.events.set(events);
    }

    /// Returns a panic that was expected, and keeps any other as the failure.
    fn sift<R>(&self, work: impl FnOnce() -> R) -> Result<R, Option<Box<dyn Any + Send>>> {
        catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
            let complaint = self.events.get().complaint;
            let message = payload.downcast_ref::<String>().zip(complaint);
            if payload.is::<Planned>() || message.is_some_and(|(m, start)| m.starts_with(start)) {
                return Some(payload);
            }
            self.has_failed.set(true);
            self.failure.borrow_mut().get_or_insert(payload);
            None
        })
    }
}
