// A host object holds a closure that captures the map that holds the object.
fn widget(n) {
    let state = #{ n: n, token: token() };
    let button = holder(|| state.n + 1);
    state.button = button;
    call(button.value)
}

let total = 0;
for n in 0..rounds { total += widget(n); }
total
