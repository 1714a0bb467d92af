//! Types that report nothing.

use alloc::ffi::CString;
use alloc::string::String;
use core::any::{Any, TypeId};
use core::cmp::Ordering;
use core::convert::Infallible;
use core::ffi::CStr;
use core::marker::{PhantomData, PhantomPinned};
use core::num::NonZero;
use core::ops::RangeFull;
use core::time::Duration;

use crate::trace::contract::{Acyclic, Trace};
use crate::trace::pointee::{Pointee, Sealed};
use crate::trace::shape::{LEAF, Shape};
use crate::trace::visitor::Key;

macro_rules! integers {
    ($($type:ty),*) => { leaf!($($type => { prints!(); }, NonZero<$type> => { prints!(); }),*); };
}

macro_rules! text {
    ($($type:ty: $as_str:expr),*) => {$(
        // SAFETY: nothing is reported.
        unsafe impl Trace for $type {
            fn __as_key(&self) -> Option<Key<'_>> {
                let as_str: fn(&Self) -> Option<&str> = $as_str;
                as_str(self).map(Key::Text)
            }
        }
        // SAFETY: text owns no `Cc`.
        unsafe impl Acyclic for $type {}

        impl Pointee for $type {
            fn __shape_unsized(_: Sealed) -> impl Shape {
                LEAF
            }

            fn __as_key_unsized(this: &Self, _: Sealed) -> Option<Key<'_>> {
                this.__as_key()
            }
        }
    )*};
}

integers!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);
text!(str: |text| Some(text), CStr: |text| text.to_str().ok());
leaf! {
    (), f32, f64,
    bool => { prints!(); },
    char => { prints!(); },
    String => { owns!(|this| this.capacity()); prints!(); },
    CString => { owns!(|this| this.as_bytes_with_nul().len()); prints!(); },
}
leaf!(
    Duration,
    Infallible,
    Ordering,
    PhantomPinned,
    RangeFull,
    TypeId
);
leaf!(core::net::IpAddr, core::net::Ipv4Addr, core::net::Ipv6Addr);
leaf!(
    core::net::SocketAddr,
    core::net::SocketAddrV4,
    core::net::SocketAddrV6
);

leaf!(
    [T: ?Sized + 'static] PhantomData<T>,
    [T: ?Sized + 'static] &'static T => {
        fn __as_key(&self) -> Option<Key<'_>> {
            (self as &dyn Any).downcast_ref::<&str>().copied().map(Key::Text)
        }
    },
    [T: ?Sized + 'static] alloc::rc::Weak<T>,
);

#[cfg(target_has_atomic = "ptr")]
leaf!([T: ?Sized + 'static] alloc::sync::Weak<T>);

#[cfg(feature = "std")]
mod with_std {
    use std::{ffi, fs, io, net, path, process, thread, time};

    use super::{Acyclic, Key, LEAF, Pointee, Sealed, Shape, Trace};

    text!(ffi::OsStr: ffi::OsStr::to_str, path::Path: path::Path::to_str);
    leaf! {
        ffi::OsString => { owns!(|this| this.capacity()); prints!(); },
        path::PathBuf => { owns!(|this| this.capacity()); prints!(); },
    }
    leaf!(time::Instant, time::SystemTime);
    leaf!(fs::File, io::ErrorKind, io::Stdin, io::Stdout, io::Stderr);
    leaf!(net::TcpListener, net::TcpStream, net::UdpSocket);
    leaf!(
        process::Child,
        process::ChildStdin,
        process::ChildStdout,
        process::ChildStderr
    );
    leaf!(
        process::Command,
        process::ExitStatus,
        process::Output,
        process::Stdio
    );
    leaf!(std::hash::DefaultHasher, std::hash::RandomState);
    leaf!(thread::Thread, thread::ThreadId);
    leaf!([T: Acyclic] thread::JoinHandle<T>);
}
