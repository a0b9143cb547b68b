// The cost of passing packets on: the same headless people and streams load a node, then Janus.
import { serve } from '../tests/system/support/server.mjs';
import { setUpNetwork, startJanus } from './support/janus.mjs';
import { alternate, cpuSeconds, isInstalled, sum, watchClient } from './support/measure.mjs';

/** Everyone takes everyone's full picture, which makes over 20,000 packets a second. */
const PEOPLE = 13;

/**
 * @param {import('./support/runner.mjs').Options} options
 * @param {import('../tests/system/support/server.mjs').Program} server
 * @param {string[]} target
 * @param {Set<string>} ciphers Gains those that were used.
 */
async function load({ seconds, video }, server, target, ciphers) {
  const args = [...target, '--people', PEOPLE, '--seconds', seconds + 1, ...(video ? ['--video', video] : [])];
  const samples = await watchClient(args, () => cpuSeconds(server.pid)).finally(() => server.stop());
  // The first report only marks the start.
  const reports = samples.slice(1).map(({ report }) => report);
  const cpu = samples.at(-1).sample - samples[0].sample;
  const span = sum(reports.map(report => report.seconds));
  const packets = sum(reports.map(report => report.packets_received));
  const flows = reports.flatMap(report => report.flows);
  const total = figure => sum(flows.map(flow => flow.audio[figure] + flow.video[figure]));
  for (const cipher of reports[0].ciphers) ciphers.add(cipher);
  return {
    'packets sent per second': packets / span,
    'media delivered, Mbit/s': total('kbps') / reports.length / 1000,
    'CPU, % of a core': (100 * cpu) / span,
    'CPU per packet, µs': (1e6 * cpu) / packets,
    'frames lost, %': (100 * total('missed')) / (total('missed') + total('frames')),
  };
}

/** @type {import('./support/runner.mjs').Benchmark} */
export default {
  about: `CPU per packet beside Janus, with ${PEOPLE} people who all watch each other`,
  isolated: true,
  lacks: () => (isInstalled('janus') ? undefined : 'janus'),
  async run(options) {
    setUpNetwork();
    const ciphers = new Set();
    const rows = await alternate(
      options.runs,
      'Janus',
      () => serve().then(node => load(options, node, [`${node.origin}/r/load`], ciphers)),
      () => startJanus().then(janus => load(options, janus, [janus.link, '--janus'], ciphers)),
    );
    if (ciphers.size !== 1) throw new Error(`the servers used different ciphers: ${[...ciphers]}`);
    return rows;
  },
};
