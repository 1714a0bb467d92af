use cyclecut::Cc;

trait Callable {}

fn main() {
    Cc::new(Vec::<Cc<dyn Callable>>::new());
}
