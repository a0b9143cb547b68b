// Lays the benchmarks' rows out as one Markdown table.
import os from 'node:os';

/**
 * @typedef {object} Row
 * @property {string} what The measure, with its unit.
 * @property {number[]} ours One value for each run.
 * @property {string} [peer] The name of what it is compared with.
 * @property {number[]} [theirs] The peer's value in each run.
 */

/** @param {number[]} values */
export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** @param {number} value */
function figure(value) {
  return Math.abs(value) >= 1000 ? value.toFixed(0) : `${Number(value.toPrecision(3))}`;
}

/** @param {number[]} values */
function withSpread(values) {
  const [least, most] = [Math.min(...values), Math.max(...values)].map(figure);
  return least === most ? least : `${figure(median(values))} (${least} to ${most})`;
}

export function describeMachine() {
  const memory = `${Math.round(os.totalmem() / 2 ** 30)} GB`;
  return `${os.cpus()[0].model}, ${os.availableParallelism()} cores, ${memory}, Linux ${os.release()}`;
}

/** @param {(Row & {benchmark: string})[]} rows */
export function formatTable(rows) {
  const lines = rows.map(({ benchmark, what, ours, peer, theirs }) => [
    benchmark,
    what,
    withSpread(ours),
    theirs ? `${peer} ${withSpread(theirs)}` : '',
    theirs?.every(value => value > 0) ? withSpread(ours.map((value, run) => value / theirs[run])) : '',
  ]);
  const head = ['Benchmark', 'Median (least to most)', 'vSkyConf', 'Peer', 'Ratio'];
  const widths = head.map((_, column) => Math.max(...[head, ...lines].map(line => line[column].length)));
  return [head, widths.map(width => '-'.repeat(width)), ...lines]
    .map(line => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`)
    .join('\n');
}
