use cyclecut::{Cc, Trace};
use std::collections::HashMap;

struct Socket;
trait Callable {}

#[derive(Trace)]
struct Wrapper<T>(T);

#[derive(Trace)]
struct Parts {
    between_pointers: Vec<(Cc<dyn Callable>, Socket, Cc<dyn Callable>)>,
    wrapped: Wrapper<Socket>,
    boxed: Box<dyn Callable>,
    raw: *const u8,
    #[trace(values)]
    no_map: Vec<u8>,
    #[trace(values)]
    map: HashMap<u8, Socket>,
}

#[derive(cyclecut::Acyclic)]
struct Plain(Socket);

fn main() {}
