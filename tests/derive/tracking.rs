use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use cyclecut::{Acyclic, Cc, Trace, Weak, count_thread_tracked};

#[derive(Trace)]
struct Foo<T>(T);

#[test]
fn what_cannot_be_in_a_cycle_is_untracked() {
    #[derive(Default, Trace)]
    struct Record {
        id: u64,
        name: String,
        tags: Vec<(bool, &'static str)>,
        parent: Weak<Record>,
    }

    let _kept = (
        Cc::new(1),
        Cc::new("abc"),
        Cc::<Record>::default(),
        Cc::new(Foo(Cc::new(1_u8))),
    );
    let _unsized = Cc::new((
        Cc::<str>::from("a"),
        Cc::<[u8]>::from(vec![1]),
        Box::<str>::from("b"),
    ));
    assert_eq!(count_thread_tracked(), 0);
    let _tracked = Cc::new(Foo(Box::new(1) as Box<dyn Trace>));
    assert_eq!(count_thread_tracked(), 1);
}

#[test]
fn types_that_contain_themselves_are_tracked() {
    #[derive(Trace)]
    struct ThroughCc(Option<Cc<ThroughCc>>);
    #[derive(Trace)]
    struct ThroughBox<T>(T, Option<Box<Self>>);
    #[derive(Trace)]
    enum Wide {
        A(
            Vec<Wide>,
            Vec<Wide>,
            Vec<Wide>,
            Vec<Wide>,
            Vec<Wide>,
            Vec<Wide>,
        ),
        B(Box<[Wide]>, Box<Wide>, Cc<Wide>, Cc<[Wide]>),
    }
    #[derive(Trace)]
    struct Even<T>(Vec<Odd<T>>);
    #[derive(Trace)]
    struct Odd<T>(T, RefCell<Cc<Even<T>>>);

    assert!(ThroughCc::is_type_tracked() && ThroughBox::<u8>::is_type_tracked());
    assert!(
        Wide::is_type_tracked() && Even::<u8>::is_type_tracked() && Odd::<u8>::is_type_tracked()
    );
}

#[test]
fn sixteen_levels_are_seen_through_and_deeper_types_are_tracked() {
    type Four<T> = Foo<Foo<Foo<Foo<T>>>>;
    type Sixteen<T> = Four<Four<Four<Four<T>>>>;
    assert!(!Sixteen::<u8>::is_type_tracked());
    assert!(Sixteen::<Foo<u8>>::is_type_tracked());
}

#[test]
fn acyclic_types_are_untracked_and_may_be_shared() {
    #[derive(Acyclic)]
    enum Syntax<T> {
        Leaf(T, Cc<str>),
        Call(
            Rc<Syntax<T>>,
            Vec<Syntax<T>>,
            #[trace(skip)] std::sync::Once,
        ),
    }
    #[derive(Trace)]
    struct Closure<T>(Rc<Syntax<T>>, Cell<T>);

    assert!(!Syntax::<u8>::is_type_tracked() && !Closure::<u8>::is_type_tracked());
}

#[test]
fn a_hand_written_container_may_ask_its_contents() {
    struct List<T>(Vec<T>);

    // SAFETY: the list owns its items, and reports each once.
    unsafe impl<T: Trace> Trace for List<T> {
        fn trace(&self, tracer: &mut cyclecut::Tracer<'_>) {
            self.0.trace(tracer);
        }

        fn is_type_tracked() -> bool {
            T::is_type_tracked()
        }
    }

    #[derive(Trace)]
    struct Node(List<Cc<Node>>, List<Vec<Node>>);

    assert!(Node::is_type_tracked() && !Foo::<List<List<u8>>>::is_type_tracked());
}

/// Each level has three ways to the next, so there are 3¹⁴ to the last.
macro_rules! levels {
    ($bottom:ty: $last:ident) => {
        #[derive(Default, Trace)]
        struct $last($bottom);
    };
    ($bottom:ty: $upper:ident $lower:ident $($rest:ident)*) => {
        #[derive(Default, Trace)]
        struct $upper(Vec<$lower>, HashMap<u8, ($lower, u8)>, Option<Box<$lower>>);
        levels!($bottom: $lower $($rest)*);
    };
}

#[test]
fn each_type_is_asked_once() {
    levels!(u8: A B C D E F G H I J K L M N O);

    let _kept = Cc::new(A::default());
    assert_eq!((A::is_type_tracked(), count_thread_tracked()), (false, 0));
}

#[test]
fn a_hand_written_answer_is_not_asked_for_along_every_path() {
    thread_local!(static ASKED: Cell<usize> = const { Cell::new(0) });

    #[derive(Default)]
    struct Counted;

    // SAFETY: nothing is reported, and the count has no effect on any object.
    unsafe impl Trace for Counted {
        fn is_type_tracked() -> bool {
            ASKED.set(ASKED.get() + 1);
            false
        }
    }
    levels!(Counted: A B C D E F G H I J K L M N O);

    assert!(!A::is_type_tracked());
    assert!(
        cfg!(miri) || (1..1000).contains(&ASKED.get()),
        "{}",
        ASKED.get()
    );
}

#[test]
fn many_containers_in_a_recursive_type_stay_within_the_compilers_limits() {
    type Layer<T> = HashMap<u8, (u8, Result<Cc<RefCell<Vec<T>>>, u8>)>;
    #[derive(Trace)]
    struct Deep(u8, Layer<Layer<Deep>>);
    #[derive(Trace)]
    struct Owned(u8, Vec<(u8, (u8, (u8, (u8, Owned))))>);

    assert!(Deep::is_type_tracked() && Owned::is_type_tracked());
}

#[test]
fn a_value_says_whether_it_holds_a_finalizer_without_running_it() {
    #[derive(Trace)]
    #[trace(finalize)]
    struct Counted(Rc<Cell<u8>>);
    impl cyclecut::Finalize for Counted {
        fn finalize(&self) {
            self.0.set(self.0.get() + 1);
        }
    }

    let runs = Rc::new(Cell::new(0));
    let object = Cc::new(Foo(RefCell::new(Box::new(1) as Box<dyn Trace>)));
    assert!(!Foo::__finalize(&object, false));
    object.0.replace(Box::new(vec![Counted(runs.clone())]));
    assert!(Foo::__finalize(&object, false) && runs.get() == 0);
    drop(object);
    assert_eq!(runs.get(), 1);
}

#[cfg(feature = "handle")]
#[test]
fn a_borrowed_cell_blocks_a_handle_heap_only_if_it_could_hold_a_handle() {
    use cyclecut::handle::{Gc, Heap};

    fn blocks<T: Trace + Default>() -> bool {
        let (mut heap, cell) = (Heap::new(), Cc::<RefCell<T>>::default());
        let (_garbage, root) = (heap.alloc(None), heap.alloc(Some(cell.clone())));
        let _borrowed = cell.borrow_mut();
        heap.collect([root]).freed == 0
    }

    #[derive(Default, Trace)]
    struct Plain(
        String,
        Vec<u32>,
        Option<Rc<str>>,
        #[trace(skip)] Option<Box<dyn Send>>,
    );
    #[derive(Default, Trace)]
    struct Even<T>(Vec<Odd<T>>, Option<Cc<RefCell<Even<T>>>>);
    #[derive(Trace)]
    struct Odd<T>(Even<T>, T);
    #[derive(Default, Acyclic)]
    struct Tree(Vec<Tree>, Option<Gc<u8>>);
    #[derive(Default, Trace)]
    struct Ignored(#[trace(tracking(ignore))] Option<Gc<u8>>);
    levels!(Option<Gc<u8>>: A B C D E F G H I J K L M N O P Q R S T);

    assert!(!blocks::<Plain>() && !blocks::<Even<Plain>>());
    assert!(blocks::<Even<Option<Gc<u8>>>>() && blocks::<Even<Option<Box<dyn Trace>>>>());
    assert!(blocks::<Tree>() && blocks::<Ignored>() && blocks::<A>());
}

#[test]
fn containers_nest_deeply() {
    type Five<T> = Cc<RefCell<HashMap<u8, Vec<Option<T>>>>>;
    type Forty<T> = Five<Five<Five<Five<Five<Five<Five<Five<T>>>>>>>>;
    #[derive(Trace)]
    struct Deep<T>(Forty<T>);

    assert!(!Deep::<u8>::is_type_tracked() && Deep::<Box<dyn Trace>>::is_type_tracked());
}

/// The captures are pairs within pairs.
#[test]
fn a_closure_has_many_captures() {
    macro_rules! capturing {
        ($edge:ident, $($name:ident)*) => {
            cyclecut::closure!([$($name = 1,)* $edge] move || $(*$name +)* Cc::strong_count($edge))
        };
    }
    assert!(crate::reports(
        |edge| -> cyclecut::Closure<dyn Fn() -> usize> {
            capturing!(edge, a b c d e f g h i j k l m n o p q r s t u v w x y z
            aa ab ac ad ae af ag ah ai aj ak al am an ao ap aq ar at au av aw ax ay az)
        }
    ));
}
