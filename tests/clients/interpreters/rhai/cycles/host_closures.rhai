// A host closure holds a closure that captures the map that holds the host closure.
fn callback(n) {
    let state = #{ n: n, token: token() };
    let get = constantly(|| state.n + 2);
    state.get = get;
    call(call(get))
}

let total = 0;
for n in 0..rounds { total += callback(n); }
total
