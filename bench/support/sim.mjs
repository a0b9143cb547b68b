// Runs `vskyconf sim` and measures what it cost.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { BINARY } from '../../tests/system/support/server.mjs';
import { sum } from './measure.mjs';

export const GNU_TIME = '/usr/bin/time';

/** @param {string} name */
export function readExample(name) {
  return fs.readFileSync(new URL(`../../examples/scenarios/${name}.toml`, import.meta.url), 'utf8');
}

/**
 * @template T
 * @param {(folder: string) => Promise<T>} work Gets a folder that is removed afterwards.
 */
export async function withFolder(work) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'vskyconf-bench-'));
  return work(folder).finally(() => fs.rmSync(folder, { recursive: true }));
}

/**
 * @param {string} folder
 * @param {string} scenario The text of its file.
 * @param {string[]} flags
 */
export function measureSim(folder, scenario, flags) {
  const [file, costs] = ['call.toml', 'costs'].map(name => path.join(folder, name));
  fs.writeFileSync(file, scenario);
  const command = ['-f', '%e %U %S %M', '-o', costs, BINARY, 'sim', file, '--json', ...flags];
  const child = spawnSync(GNU_TIME, command, { stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: 2 ** 28 });
  if (child.status !== 0) throw new Error('the simulator failed');
  const [seconds, user, system, kilobytes] = fs.readFileSync(costs, 'utf8').split(' ').map(Number);
  const { pairs, control } = JSON.parse(child.stdout.toString());
  const onTimePercent = (100 * sum(pairs.map(pair => pair.on_time))) / sum(pairs.map(pair => pair.frames));
  return { seconds, cpuSeconds: user + system, kilobytes, pairs: pairs.length, onTimePercent, control };
}
