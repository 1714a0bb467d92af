use cyclecut::rooted::{GcCtx, let_root};

mod vault {
    #[cyclecut::rooted::object]
    pub struct Sealed {
        secret: u32,
    }
}
use vault::Sealed;

fn initialized(gc: &GcCtx) {
    let_root!(in gc; _sealed = Sealed! { secret: 1 });
}

fn main() {}
