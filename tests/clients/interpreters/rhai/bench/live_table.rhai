// Three rows stay alive for every ten cycles. The closure puts the table into a shared object.
let table = [];
for n in 0..rounds * 3 / 10 { table.push(#{ id: n, name: `row ${n}` }); }
let size = || table.len();
let total = 0;
for n in 0..rounds {
    let node = #{ n: n };
    node.me = || node;
    total += node.n;
}
total + size.call()
