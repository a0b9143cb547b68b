// Whether a node leaks: people come and go in one room that stays open.
import { serve } from '../tests/system/support/server.mjs';
import { footprint, watchClient } from './support/measure.mjs';

const JOINS = 1000;
/** In rooms of four, for the cost of one person. */
const FEW_ROOMS = 2;
const MANY_ROOMS = 8;
const ROOM_SIZE = 4;

/**
 * Loads a fresh node, and gives its footprint at each of the client's reports.
 * @param {(string | number)[]} args
 * @param {string[]} [nodeArgs]
 */
async function footprints(args, nodeArgs) {
  const node = await serve(nodeArgs);
  return watchClient([`${node.origin}/r/churn`, ...args], () => footprint(node.pid)).finally(() => node.stop());
}

/** @param {number} rooms */
async function megabytesWith(rooms) {
  // With one rung, nothing can be transcoded.
  const samples = await footprints(['--rooms', rooms, '--people', ROOM_SIZE, '--seconds', 3], ['--ladder-kbps', '768']);
  return Math.max(...samples.map(({ sample }) => sample.megabytes));
}

/** @type {import('./support/runner.mjs').Benchmark} */
export default {
  about: `memory, threads and descriptors over ${JOINS} joins and leaves, and memory per person`,
  async run() {
    // The one who comes and goes asks for sound alone, as keyframes are given out only once a second.
    const samples = await footprints(['--people', 3, '--want', '768,128,0', '--warmup', 0, '--churn', JOINS]);
    const rows = [0.1, 0.5, 0.95].flatMap(part => {
      const { sample } = samples.find(({ report }) => report.rejoins >= part * JOINS);
      return Object.entries(sample).map(([what, value]) => ({
        what: `${what} after ${part * JOINS} joins`,
        ours: [value],
      }));
    });
    const growth = (await megabytesWith(MANY_ROOMS)) - (await megabytesWith(FEW_ROOMS));
    const perPerson = growth / ((MANY_ROOMS - FEW_ROOMS) * ROOM_SIZE);
    return [
      ...rows.sort((a, b) => a.what.split(' ')[0].localeCompare(b.what.split(' ')[0])),
      { what: 'megabytes per person who is only forwarded', ours: [perPerson] },
    ];
  },
};
