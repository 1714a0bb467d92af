//! What `Arc` has and `Rc` has not, or does another way.

use core::error::Error;
use core::mem;
use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Read, Seek, SeekFrom, Write};

use super::types::{Cc, Weak};
use crate::sync::header::Tracked;

impl<T> Cc<T> {
    /// The value, if this is the only `Cc` to it. Otherwise it drops the pointer.
    ///
    /// If every owner calls this, exactly one gets the value, which `try_unwrap` does not promise.
    pub fn into_inner(mut this: Self) -> Option<T> {
        while !this.object.count().try_remove_spare() {
            match Self::try_unwrap(this) {
                Ok(value) => return Some(value),
                Err(kept) if kept.object.count().load().is_withheld() => return None,
                // A weak pointer was upgraded in between.
                Err(shared) => this = shared,
            }
        }
        mem::forget(this);
        None
    }
}

impl<T: ?Sized> Cc<T> {
    /// Has the value's finalizers run again when it next dies. They otherwise run once, even for an
    /// object that they revive. Calling this for any other object changes nothing.
    pub fn rearm_finalizers(this: &Self) {
        this.object
            .tracked()
            .inspect(|object| object.rearm_finalizers());
    }

    /// The header of the object, if it is tracked.
    pub(in crate::sync) fn header(this: &Self) -> Option<Tracked> {
        this.object.tracked()
    }
}

impl<T: ?Sized> Weak<T> {
    /// The header of the object, if it is tracked. The pointer must not be from `Weak::new`.
    pub(in crate::sync) fn header(&self) -> Option<Tracked> {
        self.object.tracked()
    }
}

impl<T: Error + ?Sized> Error for Cc<T> {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        T::source(self)
    }
}

impl Read for Cc<File> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&**self).read(buffer)
    }

    fn read_vectored(&mut self, buffers: &mut [IoSliceMut<'_>]) -> io::Result<usize> {
        (&**self).read_vectored(buffers)
    }
}

impl Write for Cc<File> {
    fn write(&mut self, buffer: &[u8]) -> io::Result<usize> {
        (&**self).write(buffer)
    }

    fn write_vectored(&mut self, buffers: &[IoSlice<'_>]) -> io::Result<usize> {
        (&**self).write_vectored(buffers)
    }

    fn flush(&mut self) -> io::Result<()> {
        (&**self).flush()
    }
}

impl Seek for Cc<File> {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        (&**self).seek(position)
    }
}
