// Each dead cycle owns a string of 500 KB.
let page = "x";
while page.len() < 500000 { page += page; }
page.truncate(500000);
let total = 0;
for n in 0..rounds {
    let node = #{ text: page + n };
    node.me = || node;
    total += node.text.bytes;
}
total
