// Keeps a person in a call: one visit after another, under one identity, until they leave.
import { preferences } from './memory.js';
import { Refusal, VERSION } from './protocol.js';
import { watchNetwork } from './socket.js';
import { Visit } from './visit.js';

/**
 * @typedef {import('./protocol.js').Member} Member
 * @typedef {import('./visit.js').Ending} Ending
 * @typedef {'joining' | 'connected' | 'rejoining' | 'full' | 'no-media'} Phase
 *
 * @typedef {object} CallListener
 * @property {(message: import('./protocol.js').Incoming) => void} onMessage
 * @property {(phase: Phase) => void} onPhase
 * @property {() => void} onTracksEnding The tracks that `receive` gave are about to go black.
 * @property {(ending: Ending) => void} onEnd
 */

/** Errors that joining again would only repeat. */
const FINAL = ['unauthorized', 'room_full', 'removed', 'replaced', 'version', 'bad_message', 'bad_offer'];
/** At first the nearest node is worth waiting for; in mid-call, any node soon is better. */
const FIRST_HEAD_START_MS = 2500;
const REJOIN_HEAD_START_MS = 600;
const RETRY_STEP_MS = 250;
const LONGEST_RETRY_MS = 2000;
/** A visit that ends sooner than this counts as a failure, so that trouble cannot make the page spin. */
const SHORTEST_STAY_MS = 2000;
const NODE_LIST_REFRESH_MS = 60_000;
/** Media that has not connected by now probably never will. */
const MEDIA_PATIENCE_MS = 8000;
const SAVER_UPLINK_KBPS = 256;
const SAVER_DOWNLINK_KBPS = 400;

export class Call {
  /** @type {Visit | undefined} */
  #visit;
  /** @type {Visit | undefined} Kept open until the next one is welcomed, so that nobody sees us leave. */
  #previous;
  #over = false;
  /** The gateway last said that no node has room. */
  #allFull = false;
  #mediaTimer = 0;
  #refreshing = setInterval(() => this.#refreshNodes(), NODE_LIST_REFRESH_MS);
  #seat;
  #nodes;
  #media;
  #listener;

  /**
   * @param {import('./memory.js').Seat} seat
   * @param {import('./nodes.js').NodeList} nodes
   * @param {import('./local_media.js').LocalMedia} media
   * @param {CallListener} listener
   */
  constructor(seat, nodes, media, listener) {
    this.#seat = seat;
    this.#nodes = nodes;
    this.#media = media;
    this.#listener = listener;
    media.addEventListener('change', () => this.publish());
    watchNetwork(() => this.#visit?.socket?.doubt());
  }

  get welcome() {
    return (this.#visit?.welcome ? this.#visit : this.#previous)?.welcome;
  }

  get uplinkLimited() {
    return Number.isFinite(this.#visit?.uplink.kbps);
  }

  async run() {
    this.#listener.onPhase('joining');
    for (let failures = 0; !this.#over; ) {
      const began = performance.now();
      const ending = await this.#visitOnce();
      if (this.#over) return;
      if (FINAL.includes(ending.code)) return this.#finish(ending);
      const stayed = this.#visit?.welcome && performance.now() - began > SHORTEST_STAY_MS;
      failures = stayed ? 0 : failures + 1;
      const triedAll = failures > 0 && (failures >= this.#nodes.size || !this.#visit?.socket);
      // Media that never connected keeps its own explanation while the page tries again.
      if (ending.code !== 'media_lost' || !this.#mediaTimer) {
        this.#report(triedAll && ending.code === 'node_full' ? 'full' : 'rejoining');
      }
      if (!triedAll) continue;
      if (this.#nodes.size > 0) this.#refreshNodes();
      await new Promise(resolve => setTimeout(resolve, Math.min(failures * RETRY_STEP_MS, LONGEST_RETRY_MS)));
    }
  }

  leave() {
    this.send({ type: 'leave' });
    this.#stop();
  }

  /** @param {import('./protocol.js').Outgoing} message */
  send(message) {
    return this.#visit?.send(message) ?? false;
  }

  /** @param {Member[]} members The others who send. */
  receive(members) {
    return this.#visit?.peer.receive(members);
  }

  /** @param {import('./protocol.js').Want[]} tiles */
  want(tiles) {
    this.#visit?.tell({ type: 'wants', tiles, cap: preferences.dataSaver ? SAVER_DOWNLINK_KBPS : undefined });
  }

  /** Brings the node up to date with the person's own media and its limits. */
  publish() {
    const visit = this.#visit;
    if (!visit || this.#over) return;
    visit.peer.sendTracks(this.#media.outgoingAudio, this.#media.outgoingVideo);
    if (!visit.welcome) return;
    visit.tell({ type: 'state', ...this.#media.state });
    const rates = visit.welcome.ladder.map(rung => rung.kbps);
    const limit = Math.min(visit.uplink.kbps, preferences.dataSaver ? SAVER_UPLINK_KBPS : Infinity, Math.max(...rates));
    visit.tell({ type: 'uplink', kbps: Math.max(limit, rates[0]) });
  }

  /** @returns {Promise<Ending>} */
  async #visitOnce() {
    if (this.#visit?.welcome) this.#previous = this.#visit;
    else this.#visit?.close();

    // The socket opens while the offer is being made.
    const dialling = this.#dial();
    const visit = new Visit({ onMessage: message => this.#onMessage(message), onChange: () => this.#onChange() });
    this.#visit = visit;
    this.publish();
    const socket = await dialling;
    if (!socket || this.#over) {
      socket?.close();
      return { code: this.#allFull ? 'node_full' : 'lost' };
    }

    const { room, name, secret, token } = this.#seat;
    const identity = { room, name, secret, token: token || undefined };
    visit.begin(socket, { type: 'join', version: VERSION, ...identity, ...this.#media.state });
    const ending = await visit.ended;
    // A node that served well keeps its rank: the fault may have been the phone's own network.
    if (ending.code !== 'lost' || !visit.welcome) this.#nodes.shun(socket.address);
    return ending;
  }

  async #dial() {
    if (this.#nodes.size === 0) await this.#refreshNodes();
    return this.#nodes.dial(this.#previous ? REJOIN_HEAD_START_MS : FIRST_HEAD_START_MS);
  }

  async #refreshNodes() {
    try {
      await this.#nodes.refresh();
      this.#allFull = false;
    } catch (error) {
      this.#allFull = error instanceof Refusal && error.code === 'node_full';
      // With a list in hand, the call does not depend on the gateway.
      if (error instanceof Refusal && !this.#allFull && this.#nodes.size === 0) this.#finish(error);
    }
  }

  /** @param {import('./protocol.js').Incoming} message */
  #onMessage(message) {
    if (message.type === 'welcome') {
      this.#listener.onTracksEnding();
      this.#previous?.close();
      this.#previous = undefined;
      this.#mediaTimer ||= setTimeout(() => this.#report('no-media'), MEDIA_PATIENCE_MS);
      this.#onChange();
    }
    this.#listener.onMessage(message);
  }

  #onChange() {
    this.publish();
    if (this.#visit?.connected) this.#report('connected');
  }

  /** @param {Phase} phase */
  #report(phase) {
    if (phase !== 'no-media') {
      clearTimeout(this.#mediaTimer);
      this.#mediaTimer = 0;
    }
    this.#listener.onPhase(phase);
  }

  /** @param {Ending} ending */
  #finish(ending) {
    this.#stop();
    this.#listener.onEnd(ending);
  }

  #stop() {
    this.#over = true;
    clearInterval(this.#refreshing);
    clearTimeout(this.#mediaTimer);
    this.#previous?.close();
    this.#visit?.close();
  }
}
