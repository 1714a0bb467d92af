#[cyclecut::rooted::object]
struct Leaf {
    weight: u32,
}

impl Drop for Leaf {
    fn drop(&mut self) {}
}

fn main() {}
