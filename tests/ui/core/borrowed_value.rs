fn main() {
    let text = String::new();
    cyclecut::Cc::new(text.as_str());
}
