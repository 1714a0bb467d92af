let total = 0;
for n in 0..rounds {
    let line = `alpha ${n} beta ${n * 7} gamma delta`;
    let joined = "";
    for word in line.split(" ") { joined += word.to_upper() + "-"; }
    if joined.contains("7-") { total += joined.len(); }
}
total
