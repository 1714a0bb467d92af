let total = 0;
for n in 0..rounds {
    let node = #{ n: n };
    node.me = || node;
    total += node.n;
}
total
