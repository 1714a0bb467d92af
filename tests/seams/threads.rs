//! What may go to another thread, and so into a `sync::Cc`.

use std::marker::PhantomData;

/// Whether a type is `Send`, and whether it is `Sync`. An inherent constant hides the trait's.
macro_rules! send_and_sync {
    ($type:ty) => {
        (Probe::<$type>::SEND, Probe::<$type>::SYNC)
    };
}

struct Probe<T>(PhantomData<T>);

trait Neither {
    const SEND: bool = false;
    const SYNC: bool = false;
}

impl<T> Neither for Probe<T> {}

impl<T: Send> Probe<T> {
    const SEND: bool = true;
}

impl<T: Sync> Probe<T> {
    const SYNC: bool = true;
}

macro_rules! assert_stay_on_their_thread {
    ($($type:ty),* $(,)?) => {
        $(assert_eq!(send_and_sync!($type), (false, false), stringify!($type));)*
    };
}

#[test]
fn no_lock_lets_a_local_pointer_be_shared() {
    use cyclecut::{Cc, Tracer, Weak};
    use std::sync::{Mutex, RwLock};

    assert_eq!(send_and_sync!(Mutex<u8>), (true, true));
    assert_stay_on_their_thread!(Mutex<Cc<u8>>, RwLock<Weak<u8>>, Tracer<'_>);
}

#[test]
#[cfg(feature = "rooted")]
fn nothing_that_leads_into_a_rooted_heap_leaves_its_thread() {
    use cyclecut::rooted::*;

    assert_stay_on_their_thread!(
        GcCtx,
        Gc<u8>,
        GcVec<u8>,
        GcRef<'_, u8>,
        Iter<'_, u8>,
        FieldMut<'_, u8>,
        Rooted<'_, u8>,
        RootMut<'_, u8>,
        UninitRoot<'_, u8>,
        ReusableRoot<'_>,
        __private::Slot,
    );
}

#[test]
#[cfg(feature = "handle")]
fn a_handle_heap_goes_where_its_values_can_and_its_tracer_nowhere() {
    use cyclecut::Cc;
    use cyclecut::handle::{Heap, Tracer};

    assert_eq!(send_and_sync!(Heap<std::cell::Cell<u8>>), (true, false));
    // A tracer holds clones of the `Cc`s and `Rc`s that it has followed.
    assert_stay_on_their_thread!(Heap<Cc<u8>>, Tracer<'_>);
}
