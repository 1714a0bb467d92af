fn fib(n) { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }

let total = 0;
for n in 0..rounds { total += fib(18); }
total
