let numbers = [];
for n in 0..50 { numbers.push(n); }
let total = 0;
for n in 0..rounds {
    let offset = n % 5;
    total += numbers.map(|x| x + offset).filter(|x| x % 3 != 0).reduce(|sum, x| sum + x, 0);
}
total
