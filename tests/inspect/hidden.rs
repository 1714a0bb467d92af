//! Edges that a collection does not hear of.

use std::cell::RefCell;

use cyclecut::inspect::snapshot;
use cyclecut::{Cc, Trace, Tracer, collect_thread_cycles};

use crate::shapes::{Bag, Scope, bag, leak_a_scope, mend, text};

#[test]
fn a_capture_is_named_ahead_of_honest_roots() {
    let _roots: Vec<Cc<Bag>> = (0..5).map(|_| bag()).collect();
    let leaks = [leak_a_scope(), leak_a_scope()];
    let snapshot = snapshot();
    assert!(snapshot.garbage().is_empty());
    let unexplained = snapshot.unexplained();
    assert_eq!(unexplained[0].type_name(), std::any::type_name::<Scope>());
    assert_eq!(
        (unexplained[0].len(), unexplained[1].unexplained_owners()),
        (2, 5)
    );
    assert_eq!(
        text(&unexplained),
        "\
7 objects with more owners than the graph explains. Each such owner is a variable, or a pointer \
that `Trace` does not report:
  2 Scope, with 2 unexplained owners, retaining _ bytes
      keeping alive: 2 Native + 2 Scope
      suspect: Native skips `Native._call: alloc::boxed::Box<dyn core::ops::function::Fn()>` (2 objects)
        at Scope.natives[0]
      suspect: Native skips `Native._name: alloc::string::String` (2 objects)
        at Scope.natives[0]
  5 Bag, with 5 unexplained owners, retaining _ bytes
      keeping alive: 5 Bag"
    );
    let why = text(snapshot.why_alive(&leaks[0].upgrade().unwrap()));
    assert!(
        why.contains("one of these may:\n  suspect: Native skips `Native._call"),
        "{why}"
    );
    leaks.iter().for_each(mend);
}

#[test]
fn a_skipped_field_is_found_inside_a_variant() {
    #[derive(Trace)]
    enum Value {
        Parent(#[trace(skip)] Cc<Bag>),
    }

    let owner = bag::<'a'>();
    let value = Value::Parent(owner.clone());
    let Value::Parent(parent) = &value;
    assert!(Cc::ptr_eq(parent, &owner));
    owner.0.borrow_mut().push(Box::new(vec![value]));
    assert!(text(snapshot().unexplained()).contains("suspect: Bag skips `Value::Parent.0: "));
    owner.0.take();
}

#[test]
fn an_edge_through_an_untracked_type_explains_nothing() {
    #[derive(Clone)]
    struct Liar(Cc<Bag>);

    // SAFETY: the one pointer is reported once.
    unsafe impl Trace for Liar {
        fn trace(&self, tracer: &mut Tracer<'_>) {
            self.0.trace(tracer);
        }

        fn is_type_tracked() -> bool {
            false
        }
    }

    let holders: [fn(&Cc<Bag>); 2] = [
        |bag| bag.hold(&Cc::new(Liar(bag.clone()))),
        |bag| bag.hold(&vec![Liar(bag.clone())]),
    ];
    for hold in holders {
        let owner = bag();
        hold(&owner);
        let weak = Cc::downgrade(&owner);
        drop(owner);
        let snapshot = snapshot();
        assert_eq!((snapshot.garbage().len(), collect_thread_cycles()), (0, 0));
        let owner = weak.upgrade().unwrap();
        assert_eq!(snapshot.referrers(&owner).len(), 1);
        assert!(
            text(snapshot.unexplained()).contains("through a type that is untracked (1 object)")
        );
        owner.0.take();
    }
}

#[test]
fn a_borrowed_cell_hides_its_edges_and_says_so() {
    let parent = bag::<'p'>();
    parent.hold(&bag::<'c'>());
    let borrow = parent.0.borrow_mut();
    let snapshot = snapshot();
    drop(borrow);
    assert!(snapshot.referents(&parent).is_empty() && snapshot.garbage().is_empty());
    assert_eq!(snapshot.unexplained().len(), 2);
    assert!(text(snapshot.unexplained()).contains("Bag<'p'> has a `core::cell::RefCell<"));
}

#[test]
fn a_lent_value_is_not_read() {
    struct Untouchable;

    // SAFETY: nothing is reported.
    unsafe impl Trace for Untouchable {
        fn trace(&self, _: &mut Tracer<'_>) {
            panic!("a lent value was read");
        }
    }

    let mut sized = Cc::new(Untouchable);
    let mut slice: Cc<[Untouchable]> = Cc::from(vec![Untouchable]);
    let loans = (Cc::get_mut(&mut sized), Cc::get_mut(&mut slice));
    let snapshot = snapshot();
    assert!(matches!(loans, (Some(_), Some(_))));
    assert_eq!(
        text(snapshot.unexplained())
            .matches("was lent by `get_mut`")
            .count(),
        2
    );
}

#[test]
fn an_edge_to_a_lent_object_shows_that_the_loan_is_over() {
    #[derive(Trace)]
    struct Link(Option<Cc<Link>>, RefCell<Option<Cc<Link>>>);

    // The lent one is older, so its turn has passed when the edge is seen.
    let mut lent = Cc::new(Link(None, RefCell::default()));
    let holder = Cc::new(Link(None, RefCell::default()));
    Cc::get_mut(&mut lent).unwrap().0 = Some(holder.clone());
    holder.1.replace(Some(lent));
    drop(holder);
    assert_eq!(snapshot().garbage().len(), 2);
    assert_eq!(collect_thread_cycles(), 2);
}
