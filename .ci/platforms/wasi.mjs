// Runs a WASI program, which sees the working directory: node wasi.mjs PROGRAM ARGUMENT...

import { readFileSync } from 'node:fs';
import { WASI } from 'node:wasi';

const args = process.argv.slice(2);
const preopens = { '.': '.', [process.cwd()]: '.' };
const wasi = new WASI({ version: 'preview1', args, env: process.env, preopens });

// Node 20 can crash if it collects garbage inside a direct call from WebAssembly to its WASI.
const indirect = ([name, call]) => [name, (...values) => call(...values)];
const imports = Object.fromEntries(Object.entries(wasi.wasiImport).map(indirect));
const module = new WebAssembly.Module(readFileSync(args[0]));
process.exitCode = wasi.start(new WebAssembly.Instance(module, { wasi_snapshot_preview1: imports }));
