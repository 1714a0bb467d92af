//! The last pointer that fits is granted, and the next aborts.

use std::mem::forget;

use crate::child::aborts;

/// The child says when it has `$limit` pointers, so an abort before that fails the test too.
macro_rules! overflows {
    ($pointer:ty, $count:ident, $add:ident, $limit:expr) => {
        aborts("at the limit\nreference count overflow", || {
            let value = <$pointer>::new(0);
            (<$pointer>::$count(&value)..$limit).for_each(|_| forget(<$pointer>::$add(&value)));
            eprintln!("at the limit");
            forget(<$pointer>::$add(&value));
        })
    };
}

#[test]
#[cfg_attr(debug_assertions, ignore = "2^32 clones need an optimised build")]
fn strong() {
    overflows!(cyclecut::Cc<u8>, strong_count, clone, u32::MAX as usize);
}

#[test]
fn weak() {
    overflows!(cyclecut::Cc<u8>, weak_count, downgrade, (1 << 24) - 1);
}

#[test]
#[cfg(feature = "sync")]
#[ignore = "2^31 atomic clones take many seconds, even in an optimised build"]
fn shared_strong() {
    overflows!(cyclecut::sync::Cc<u8>, strong_count, clone, 1 << 31);
}

#[test]
#[cfg(feature = "sync")]
fn shared_weak() {
    overflows!(cyclecut::sync::Cc<u8>, weak_count, downgrade, (1 << 23) - 2);
}
