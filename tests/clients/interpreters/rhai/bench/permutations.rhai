// Visits each order of six items by swapping, and adds up a number for each.
fn visit(k) {
    if k == this.len() { return this[0] * 2 + this[k - 1]; }
    let total = 0;
    for i in k..this.len() {
        let held = this[k];
        this[k] = this[i];
        this[i] = held;
        total += this.visit(k + 1);
        this[i] = this[k];
        this[k] = held;
    }
    total
}

let items = [1, 2, 3, 4, 5, 6];
let total = 0;
for n in 0..rounds { total += items.visit(0); }
total
