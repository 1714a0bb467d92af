// Five bodies in a plane pull at each other.
let bodies = [];
for i in 1..=5 {
    bodies.push(#{ x: i * 1.5, y: (i * i % 7) * 1.0, vx: 0.0, vy: i * 0.1, mass: 1.0 / i });
}
for step in 0..rounds {
    for i in 0..5 {
        for j in 0..5 {
            let dx = bodies[j].x - bodies[i].x;
            let dy = bodies[j].y - bodies[i].y;
            let squared = dx * dx + dy * dy + 0.01;
            let pull = 0.01 * bodies[j].mass / (squared * squared.sqrt());
            bodies[i].vx += dx * pull;
            bodies[i].vy += dy * pull;
        }
    }
    for i in 0..5 {
        bodies[i].x += 0.01 * bodies[i].vx;
        bodies[i].y += 0.01 * bodies[i].vy;
    }
}
bodies[0].x
