// Counts the steps that points of a grid take to leave the Mandelbrot set.
let steps = 0;
for row in 0..rounds {
    for column in 0..40 {
        let cx = column / 16.0 - 2.0;
        let cy = (row % 40) / 20.0 - 1.0;
        let x = 0.0;
        let y = 0.0;
        let n = 0;
        while n < 50 && x * x + y * y < 4.0 {
            let next = x * x - y * y + cx;
            y = 2.0 * x * y + cy;
            x = next;
            n += 1;
        }
        steps += n;
    }
}
steps
