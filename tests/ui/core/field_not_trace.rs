struct Socket;

#[derive(cyclecut::Trace)]
struct Port {
    name: String,
    socket: Socket,
}

fn main() {}
