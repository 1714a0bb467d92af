// Objects whose methods capture the object, alone and in pairs.
fn pair(n) {
    let left = #{ n: n, token: token() };
    let right = #{ n: n % 7 };
    left.other = || right.n;
    right.other = || left.n;
    let count = || right.items.len();
    right.items = [n, "text", count];
    let f = left.other;
    let g = right.other;
    f.call() + g.call() + count.call()
}

let total = 0;
for n in 0..rounds { total += pair(n); }
total
