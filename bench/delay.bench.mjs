// Glass-to-glass delay between two real browsers, through a node and then through Janus.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Program, serve } from '../tests/system/support/server.mjs';
import { alternate, isInstalled, sum } from './support/measure.mjs';

/** The call probe and its page for Janus are not part of this repository. */
const TOOLS = process.env.VSKYCONF_TOOLS ?? fileURLToPath(new URL('../../shared/tools', import.meta.url));
const PROBE = path.join(TOOLS, 'callprobe/callprobe.mjs');
const JANUS_PEER = path.join(TOOLS, 'janus-peer/run');

/**
 * @param {string[]} command What runs the probe, less the probe's own options.
 * @param {number} seconds
 */
async function probe(command, seconds) {
  const options = ['--people', '2', '--viewport', '1280x720', '--seconds', `${seconds}`];
  const program = new Program([process.execPath, ...command, ...options]);
  if ((await program.exited) !== 0) throw new Error(`the probe failed:\n${program.stdout}${program.stderr}`);
  const { pairs, server } = JSON.parse(program.stdout.slice(0, program.stdout.lastIndexOf('}') + 1));
  const mean = figure => sum(pairs.map(figure)) / pairs.length;
  return {
    'median delay, ms': mean(pair => pair.delayP50Ms),
    '95th percentile, ms': mean(pair => pair.delayP95Ms),
    'frames per second': mean(pair => pair.fps),
    'CPU, % of a core': server.cpuPercent,
  };
}

/** @param {number} seconds */
async function probeNode(seconds) {
  const node = await serve();
  const url = `${node.origin}/r/delay?name={name}&join=1`;
  return probe([PROBE, '--url', url, '--pid', `${node.pid}`], seconds).finally(() => node.stop());
}

/** @type {import('./support/runner.mjs').Benchmark} */
export default {
  about: 'glass-to-glass delay and CPU beside Janus, with two browsers',
  lacks() {
    if (!fs.existsSync(PROBE)) return 'the call probe, in the folder that $VSKYCONF_TOOLS names';
    if (process.getuid() !== 0) return 'root';
    return ['janus', 'chromium'].find(program => !isInstalled(program));
  },
  run: ({ runs, seconds }) =>
    alternate(
      runs,
      'Janus',
      () => probeNode(seconds),
      () => probe([JANUS_PEER, '--query', 'codec=h264&kbps=768', '--'], seconds),
    ),
};
