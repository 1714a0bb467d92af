use cyclecut::sync::Cc;

fn shorten<'a>(pointer: Cc<&'static str>) -> Cc<&'a str> {
    pointer
}

fn main() {}
