use cyclecut::rooted as gc;

#[gc::object]
struct Borrows<'a> {
    text: &'a str,
}

#[gc::object]
enum Choice {
    One,
}

#[gc::object]
struct Misspelt {
    #[gc(reference)]
    weight: u32,
}

#[gc::object(no_drop)]
struct Argument;

fn main() {}
