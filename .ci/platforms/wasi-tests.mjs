// Cargo's runner for a test program on WASI: node wasi-tests.mjs PROGRAM [FILTER...]
//
// Tests count on a fresh thread, which this target lacks, so each gets a process. One that stops
// at starting a thread or a process of its own is counted apart. Any other stop is a failure.

import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const [program, ...options] = process.argv.slice(2);
const launcher = fileURLToPath(new URL('wasi.mjs', import.meta.url));

function harness(...args) {
    const command = ['--no-warnings', launcher, program, ...args];
    const { status, stdout, stderr } = spawnSync(process.execPath, command, { maxBuffer: Infinity });
    return { status, output: `${stdout}${stderr}` };
}

function outcome({ status, output }) {
    if (status === 0) return / 1 passed/.test(output) ? 'passed' : 'ignored';
    return /kind: Unsupported/.test(output) ? 'need threads or processes' : 'FAILED';
}

const list = harness('--list', ...options.filter((option) => option !== '--quiet'));
if (list.status !== 0) throw new Error(`cannot list the tests:\n${list.output}`);
const counts = { passed: 0 };
for (const [, test] of list.output.matchAll(/^(.*): test$/gm)) {
    const result = harness('--exact', '--nocapture', test);
    const kind = outcome(result);
    counts[kind] = (counts[kind] ?? 0) + 1;
    if (kind === 'FAILED') console.log(`FAILED ${test}\n${result.output}`);
    else if (kind !== 'passed' && !options.includes('--quiet')) console.log(`${kind}: ${test}`);
}
const summary = Object.entries(counts).map(([kind, count]) => `${count} ${kind}`);
console.log(`${program.match(/(\w+)-\w+\.wasm$/)[1]}: ${summary.join(', ')}`);
process.exitCode = counts.FAILED ? 1 : 0;
