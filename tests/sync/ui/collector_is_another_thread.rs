use std::cell::Cell;

use cyclecut::sync::{Cc, ObjectSpace};

fn main() {
    Cc::new(Cell::new(1_u8));
    ObjectSpace::new().create(Cell::new(1_u16));
    Cc::<Cell<u32>>::new_uninit();
    let _: Cc<[Cell<u64>]> = vec![Cell::new(1_u64)].into();
}
