//! What goes wrong, and where.

use std::io;

use super::heap;

/// A line of the user's file, counted from 1, or `None` for what did not come from that file.
pub type Line = Option<u32>;

/// What went wrong, in words, before anybody knows where.
pub type Cause = String;

#[derive(Debug)]
pub struct Error {
    pub line: Line,
    pub cause: Cause,
}

impl Error {
    pub fn new(line: Line, cause: impl Into<Cause>) -> Self {
        let cause = cause.into();
        Self { line, cause }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(None, unwritable(error))
    }
}

pub fn unwritable(error: io::Error) -> Cause {
    format!("cannot write the output: {error}")
}

/// Fails unless the program may allocate `bytes` more.
#[inline]
pub fn ensure_room(bytes: usize) -> Result<(), Cause> {
    if heap::has_room_for(bytes) {
        return Ok(());
    }
    let limit = heap::LIMIT_BYTES >> 20;
    Err(format!("out of memory: a program may use {limit} MiB"))
}
