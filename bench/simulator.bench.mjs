// How the simulator, and so the actors in it, scale from ten people to a hundred.
import { alternate, isInstalled } from './support/measure.mjs';
import { GNU_TIME, measureSim, readExample, withFolder } from './support/sim.mjs';

const REGIONS = ['ap-southeast-1', 'eu-west-1', 'us-west-1', 'us-east-1'];

/**
 * Everyone watches everyone, and one neighbour at full size, across the examples' four regions.
 * @param {number} people
 * @param {number} seconds
 */
function crowd(people, seconds) {
  const users = Array.from({ length: people }, (_, user) => {
    const place = `name = "u${user}", region = "${REGIONS[user % REGIONS.length]}", last_mile_ms = 25`;
    return `{ ${place}, source_kbps = 1049, wants = { u${(user + 1) % people} = 768 } }`;
  });
  return readExample('blackout')
    .replace(/^duration_s = .*/m, `duration_s = ${seconds}`)
    .replace(/^user = \[[^\]]*\]/m, `user = [${users.join(',\n')}]`)
    .replace(/^event = \[[^\]]*\]/m, '');
}

/**
 * @param {string} folder
 * @param {number} people
 * @param {number} seconds
 */
async function simulate(folder, people, seconds) {
  const run = measureSim(folder, crowd(people, seconds), ['--from-s', '15']);
  return {
    'times real time': seconds / run.seconds,
    'CPU per pair and second, µs': (1e6 * run.cpuSeconds) / run.pairs / seconds,
    'memory per pair, kB': run.kilobytes / run.pairs,
    'frames on time from 15 s, %': run.onTimePercent,
    'letters per surrogate, kbit/s': run.control.letter_kbps,
    'pings per surrogate and second': run.control.pings_per_s,
  };
}

/** @type {import('./support/runner.mjs').Benchmark} */
export default {
  about: 'a simulated call of 100 people for 40 s, beside one of ten for 300 s',
  lacks: () => (isInstalled(GNU_TIME) ? undefined : 'GNU time'),
  run: ({ runs }) =>
    withFolder(folder =>
      alternate(
        runs,
        'ten people',
        () => simulate(folder, 100, 40),
        () => simulate(folder, 10, 300),
      ),
    ),
};
