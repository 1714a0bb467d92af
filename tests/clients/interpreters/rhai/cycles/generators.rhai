// Rhai has no generators, so this is a stream: each step is a closure that captures the stream.
fn multiples(of) {
    let stream = #{ last: 0, token: token() };
    stream.next = || { stream.last += of; stream.last };
    stream.next
}

let kept = multiples(3);
let total = 0;
for n in 0..rounds {
    let next = multiples(n);
    total += next.call() + next.call() + kept.call();
}
total
