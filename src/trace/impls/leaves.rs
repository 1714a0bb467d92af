//! Types that report nothing.

use alloc::ffi::CString;
use alloc::string::String;
use core::any::TypeId;
use core::cmp::Ordering;
use core::convert::Infallible;
use core::ffi::CStr;
use core::marker::{PhantomData, PhantomPinned};
use core::num::NonZero;
use core::ops::RangeFull;
use core::time::Duration;

use crate::trace::contract::{Acyclic, Trace};
use crate::trace::pointee::{Pointee, Sealed};
use crate::trace::query::Query;

macro_rules! integers {
    ($($type:ty),*) => { leaf!($($type, NonZero<$type>),*); };
}

macro_rules! text {
    ($($type:ty),*) => {$(
        // SAFETY: nothing is reported.
        unsafe impl Trace for $type {}
        // SAFETY: text owns no `Cc`.
        unsafe impl Acyclic for $type {}

        impl Pointee for $type {
            #[inline(always)]
            fn __answer_unsized<Q: Query>(_: Sealed) -> bool {
                false
            }

            #[inline]
            fn __is_leaf_unsized(_: Sealed) -> bool {
                true
            }
        }
    )*};
}

integers!(
    i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize
);
text!(str, CStr);
leaf!((), bool, char, f32, f64, String, CString);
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
    [T: ?Sized + 'static] &'static T,
    [T: ?Sized + 'static] alloc::rc::Weak<T>,
);

#[cfg(target_has_atomic = "ptr")]
leaf!([T: ?Sized + 'static] alloc::sync::Weak<T>);

#[cfg(feature = "std")]
mod with_std {
    use std::{ffi, fs, io, net, path, process, thread, time};

    use super::{Acyclic, Pointee, Query, Sealed, Trace};

    text!(ffi::OsStr, path::Path);
    leaf!(
        ffi::OsString,
        path::PathBuf,
        time::Instant,
        time::SystemTime
    );
    leaf!(
        fs::File,
        io::Error,
        io::ErrorKind,
        io::Stdin,
        io::Stdout,
        io::Stderr
    );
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
