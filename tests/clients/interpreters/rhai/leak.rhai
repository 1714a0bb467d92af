// A cycle through a host closure that has not opted in, which leaks.
fn callback(n) {
    let state = #{ n: n, token: token() };
    let get = not_opted_in(|| state.n + 2);
    state.get = get;
    call(call(get))
}

let total = 0;
for n in 0..rounds { total += callback(n); }
total
