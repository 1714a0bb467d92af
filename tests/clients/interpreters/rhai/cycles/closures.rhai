// A closure that calls itself, and one that is curried with itself.
fn countdown(n) {
    let witness = token();
    let step;
    step = |k| { witness; if k == 0 { 0 } else { k + call(step, k - 1) } };
    let add;
    add = (|me, k| k + 1).curry(|| add);
    call(step, n % 4) + call(add, n)
}

let total = 0;
for n in 0..rounds { total += countdown(n); }
total
