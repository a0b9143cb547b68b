// The paper's ten people in real time, with real codecs and sockets, beside the same call simulated.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { alternate, isInstalled } from './support/measure.mjs';
import { GNU_TIME, measureSim, readExample, withFolder } from './support/sim.mjs';

/** @param {string} folder */
function makeTestVideo(folder) {
  const file = path.join(folder, 'test.mkv');
  execFileSync('ffmpeg', ['-v', 'error', '-f', 'lavfi', '-i', 'testsrc2=size=640x360:duration=4', file]);
  return file;
}

/**
 * @param {string} folder
 * @param {string[]} flags
 */
async function call(folder, flags) {
  const run = measureSim(folder, readExample('paper-ten'), ['--from-s', '60', ...flags]);
  return {
    'frames on time from 60 s, %': run.onTimePercent,
    ...(flags.includes('--live') && { 'CPU, % of a core': (100 * run.cpuSeconds) / run.seconds }),
  };
}

/** @type {import('./support/runner.mjs').Benchmark} */
export default {
  about: "the paper's ten people for two minutes, with real codecs and UDP sockets",
  lacks: ({ video }) => [GNU_TIME, ...(video ? [] : ['ffmpeg'])].find(program => !isInstalled(program)),
  run: ({ runs, video }) =>
    withFolder(async folder => {
      const live = ['--live', '--video', video ?? makeTestVideo(folder)];
      return alternate(
        runs,
        'simulated',
        () => call(folder, live),
        () => call(folder, []),
      );
    }),
};
