use cyclecut::rooted::{GcCtx, Rooted};

mod vault {
    #[cyclecut::rooted::object]
    pub struct Sealed {
        secret: u32,
    }
}

fn edited(gc: &mut GcCtx, sealed: Rooted<'_, vault::Sealed>) {
    *sealed.edit(gc).secret = 1;
}

fn main() {}
