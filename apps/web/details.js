// The connection indicator, and the panel that draws each flow's path.
import { find, label, make, nameTag } from './dom.js';

/**
 * @typedef {import('./protocol.js').Member} Member
 * @typedef {import('./protocol.js').Status} Status
 * @typedef {'none' | 'poor' | 'fair' | 'good'} Quality
 */

/** One way to the node. Beyond these, people begin to talk over each other. */
const FAIR_LAST_MILE_MS = 100;
const POOR_LAST_MILE_MS = 250;

/**
 * @param {Status | undefined} status
 * @param {boolean} uplinkLimited
 * @returns {Quality}
 */
export function qualityOf(status, uplinkLimited) {
  const { flows = [], lastMileMs = 0 } = status ?? {};
  if (flows.some(flow => flow.paused) || lastMileMs > POOR_LAST_MILE_MS) return 'poor';
  return uplinkLimited || flows.some(flow => flow.late) || lastMileMs > FAIR_LAST_MILE_MS ? 'fair' : 'good';
}

/** @param {Quality} quality */
export function showQuality(quality) {
  const button = find('#quality');
  if (button.dataset.quality === quality) return;
  button.dataset.quality = quality;
  label(button, `Connection: ${quality}`);
}

/** @param {number} kbps */
function rate(kbps) {
  return kbps >= 1000 ? `${(kbps / 1000).toFixed(1)} Mbit/s` : `${Math.round(kbps)} kbit/s`;
}

/**
 * @param {import('./protocol.js').Flow} flow
 * @param {Map<number, Member>} members
 */
function drawFlow(flow, members) {
  const stops = flow.path.map(id => {
    const member = members.get(id);
    return make('li', '', make('span', '', member?.region ?? '?'), make('small', '', nameTag(member?.name ?? '')));
  });
  const video = flow.kbps > 0 ? rate(flow.kbps) : 'sound only';
  const figures = [flow.paused ? 'video paused' : video, `${Math.round(flow.delayMs)} ms`, flow.late && 'late'];
  const summary = make('small', '', stops.length > 0 ? figures.filter(Boolean).join(' · ') : 'finding a route');
  const heading = make('div', 'from', nameTag(members.get(flow.id)?.name ?? ''), summary);
  return make('li', flow.late || flow.paused ? 'flow troubled' : 'flow', heading, make('ol', 'path', ...stops));
}

/**
 * @param {Status} status
 * @param {Member[]} members
 * @param {string} region Of this person's node.
 */
export function showDetails(status, members, region) {
  const figures = {
    'Your region': region,
    'Delay to your node': `${Math.round(status.lastMileMs)} ms`,
    'Your downlink': status.downlinkKbps ? rate(status.downlinkKbps) : 'no limit found',
    'Camera to screen': `${Math.round(status.deadlineMs)} ms`,
  };
  const entries = Object.entries(figures).map(([term, value]) => make('div', '', make('dt', '', term), make('dd', '', value)));
  find('#details dl').replaceChildren(...entries);
  const byId = new Map(members.map(member => [member.id, member]));
  find('#flows').replaceChildren(...status.flows.filter(flow => byId.has(flow.id)).map(flow => drawFlow(flow, byId)));
}
