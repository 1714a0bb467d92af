// An imported module that exports a cycle, and a cycle through a module's variable and function.
fn imported(n) {
    import `
        let state = #{ n: ${n}, token: token() };
        let me = || state;
        state.me = me;
        export let size = state.len();
        export me;
        fn double(k) { 2 * k }
    ` as counter;
    counter::double(n) + counter::size
}

fn hosted(n) {
    let state = #{ n: n, token: token() };
    let read = || state.n;
    let loaded = plugin(read);
    state.plugin = loaded;
    call(loaded.value)
}

let total = 0;
for n in 0..rounds { total += imported(n) + hosted(n); }
total
