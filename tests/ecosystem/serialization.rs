//! serde treats the pointers as it treats `Rc` and its `Weak`.

use std::cell::RefCell;
use std::rc::Rc;

use cyclecut::{Cc, Trace, collect_thread_cycles};
use serde::{Deserialize, Serialize};
use serde_json::{from_str, to_string};

/// The same checks for each pointer, with std's as the reference.
macro_rules! like_rc {
    ($name:ident, $pointer:ty, $weak:ty) => {
        #[test]
        fn $name() {
            type Pointer<T> = $pointer;
            type Weak<T> = $weak;
            type Mix = (
                Pointer<u8>,
                Pointer<u8>,
                Pointer<str>,
                Pointer<[Pointer<u8>]>,
            );

            let one = Pointer::new(1);
            let mix: Mix = (one.clone(), one.clone(), "a".into(), [one.clone()].into());
            let text = to_string(&mix).unwrap();
            assert_eq!(text, r#"[1,1,"a",[1]]"#);
            let copy: Mix = from_str(&text).unwrap();
            assert_eq!(copy, mix);
            assert_eq!(Pointer::strong_count(&copy.0), 1);
            assert!(from_str::<Pointer<u8>>("256").is_err());

            let weak = Pointer::downgrade(&one);
            assert_eq!(to_string(&weak).unwrap(), "1");
            drop((one, mix));
            assert_eq!(to_string(&weak).unwrap(), "null");
            for text in ["1", "null"] {
                assert!(from_str::<Weak<u8>>(text).unwrap().upgrade().is_none());
            }
            assert!(from_str::<Weak<u8>>("true").is_err());
        }
    };
}

like_rc!(rc, Rc<T>, std::rc::Weak<T>);
like_rc!(cc, Cc<T>, cyclecut::Weak<T>);
#[cfg(feature = "sync")]
like_rc!(sync_cc, cyclecut::sync::Cc<T>, cyclecut::sync::Weak<T>);

#[derive(Trace, Serialize, Deserialize)]
struct Tree(RefCell<Vec<Cc<Tree>>>);

#[test]
fn what_is_read_is_tracked() {
    let root: Cc<Tree> = from_str("[[],[[]]]").unwrap();
    assert_eq!(to_string(&root).unwrap(), "[[],[[]]]");
    root.0.borrow_mut().push(root.clone());
    drop(root);
    assert_eq!(collect_thread_cycles(), 4);
}

#[test]
fn a_collected_object_is_an_error() {
    thread_local!(static SEEN: RefCell<String> = RefCell::default());

    #[derive(Trace, Serialize)]
    struct Logged(RefCell<Option<Cc<Logged>>>);

    impl Drop for Logged {
        fn drop(&mut self) {
            SEEN.set(to_string(self).unwrap_err().to_string());
        }
    }

    let logged = Cc::new(Logged(RefCell::default()));
    logged.0.replace(Some(logged.clone()));
    drop(logged);
    assert_eq!(collect_thread_cycles(), 1);
    assert!(SEEN.take().contains("a collected object"));
}
