use std::cell::Cell;
use std::sync::MutexGuard;

use cyclecut::sync::{Cc, Weak};

fn send<T: Send>() {}
fn sync<T: Sync>() {}

type OnlySend = Cell<u8>;
type OnlySync = MutexGuard<'static, u8>;

fn main() {
    send::<Cc<OnlySend>>();
    sync::<Cc<OnlySend>>();
    send::<Cc<OnlySync>>();
    sync::<Cc<OnlySync>>();
    send::<Weak<OnlySend>>();
    sync::<Weak<OnlySend>>();
    send::<Weak<OnlySync>>();
    sync::<Weak<OnlySync>>();
}
