// Glass-to-glass delay between two real browsers, through a node and then through Janus.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Program, serve } from '../../tests/system/support/server.mjs';
import { alternate, isInstalled, sum } from './measure.mjs';

/** The call probe and its page for Janus are not part of this repository. */
const TOOLS = process.env.VSKYCONF_TOOLS ?? fileURLToPath(new URL('../../../shared/tools', import.meta.url));
const PROBE = path.join(TOOLS, 'callprobe/callprobe.mjs');
const JANUS_PEER = path.join(TOOLS, 'janus-peer/run');

/**
 * @param {string[]} command What runs the probe, less the probe's own options.
 * @param {string[]} timing Those that say when it measures.
 */
async function probe(command, timing) {
  const options = ['--people', '2', '--viewport', '1280x720', ...timing];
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

/** @param {string[]} timing */
async function probeNode(timing) {
  const node = await serve();
  const url = `${node.origin}/r/delay?name={name}&join=1`;
  return probe([PROBE, '--url', url, '--pid', `${node.pid}`], timing).finally(() => node.stop());
}

/**
 * @param {string} about
 * @param {number} warmUp The call's age, in seconds, when measuring starts.
 * @returns {import('./runner.mjs').Benchmark}
 */
export function delayBenchmark(about, warmUp) {
  return {
    about,
    lacks() {
      if (!fs.existsSync(PROBE)) return 'the call probe, in the folder that $VSKYCONF_TOOLS names';
      if (process.getuid() !== 0) return 'root';
      return ['janus', 'chromium'].find(program => !isInstalled(program));
    },
    run({ runs, seconds }) {
      const timing = ['--warmup', `${warmUp}`, '--seconds', `${seconds}`];
      const janus = [JANUS_PEER, '--seconds', `${warmUp + seconds + 60}`, '--query', 'codec=h264&kbps=768', '--'];
      return alternate(runs, 'Janus', () => probeNode(timing), () => probe(janus, timing));
    },
  };
}
