// What benchmarks share: alternating runs, readings from /proc, and the headless client.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import readline from 'node:readline';
import { start } from '../../tests/system/support/server.mjs';

/** Linux reports CPU time in hundredths of a second on every architecture. */
const TICKS_PER_SECOND = 100;

/** @param {string} program */
export function isInstalled(program) {
  return spawnSync('sh', ['-c', 'command -v "$0"', program]).status === 0;
}

/** @param {number[]} values */
export function sum(values) {
  return values.reduce((total, value) => total + value, 0);
}

/**
 * User and system time of all of a process's threads.
 * @param {number} pid
 */
export function cpuSeconds(pid) {
  const fields = fs.readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1).split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND;
}

/** @param {number} pid */
export function footprint(pid) {
  const status = fs.readFileSync(`/proc/${pid}/status`, 'utf8');
  const field = name => Number(new RegExp(`^${name}:\\s*(\\d+)`, 'm').exec(status)[1]);
  const descriptors = fs.readdirSync(`/proc/${pid}/fd`).length;
  return { megabytes: field('VmRSS') / 1024, threads: field('Threads'), descriptors };
}

/**
 * Measures both sides in turn, so that a change in the machine's load falls on both.
 * @param {number} runs
 * @param {string} peer
 * @param {() => Promise<Record<string, number>>} measureOurs Values by the name of their row.
 * @param {() => Promise<Record<string, number>>} measureTheirs
 * @returns {Promise<import('./table.mjs').Row[]>}
 */
export async function alternate(runs, peer, measureOurs, measureTheirs) {
  const [ours, theirs] = [[], []];
  for (let run = 0; run < runs; run++) {
    ours.push(await measureOurs());
    theirs.push(await measureTheirs());
  }
  return Object.keys(ours[0]).map(what => ({
    what,
    ours: ours.map(result => result[what]),
    ...(what in theirs[0] && { peer, theirs: theirs.map(result => result[what]) }),
  }));
}

/**
 * Runs `vskyconf client`, and gives its report of each second with what `sample` read just then.
 * @template T
 * @param {(string | number)[]} args
 * @param {() => T} sample
 * @returns {Promise<{report: any, sample: T}[]>}
 */
export async function watchClient(args, sample) {
  const client = start(['client', ...args, '--lines']);
  const seconds = [];
  for await (const line of readline.createInterface(client.child.stdout)) {
    seconds.push({ report: JSON.parse(line), sample: sample() });
  }
  if ((await client.exited) !== 0) throw new Error(`the client failed: ${client.stderr.trim()}`);
  return seconds;
}
