// The call screen: joins what the node says to what the person sees.
import { Call } from './call.js';
import { Chat } from './chat.js';
import { bindInviteButtons, bindMediaControls, guestLink, stayAwake } from './controls.js';
import { qualityOf, showDetails, showQuality } from './details.js';
import { bindDeviceMenus, follow } from './device_controls.js';
import { find, sentence, showScreen } from './dom.js';
import { explainNoMedia } from './explanations.js';
import { preferences } from './memory.js';
import { clearNotice, notify, toast } from './notices.js';
import { Panel } from './panel.js';
import { announceChanges, showPeople } from './people.js';
import { Stage } from './stage.js';

/**
 * @typedef {import('./protocol.js').Member} Member
 * @typedef {import('./call.js').Phase} Phase
 */

/** After a node fails, its people come back one by one. Their tiles wait this long for them. */
const REGROUP_MS = 3000;

export class Room {
  #stage = new Stage(() => this.#sendWants());
  #panel = new Panel(() => this.#drawPanel());
  #chat = new Chat(text => this.#call.send({ type: 'chat', text }));
  /** @type {Member[]} As the node last said. */
  #roster = [];
  /** @type {Member[]} Those who were here before this page joined again. */
  #awaited = [];
  /** @type {Member[]} */
  #shown = [];
  /** @type {import('./protocol.js').Status | undefined} */
  #status;
  /** @type {Phase} */
  #phase = 'joining';
  #regroupTimer = 0;
  /** @type {(ending: import('./visit.js').Ending) => void} */
  #finish = () => {};
  #seat;
  #call;

  /**
   * @param {import('./memory.js').Seat} seat
   * @param {import('./nodes.js').NodeList} nodes
   * @param {import('./local_media.js').LocalMedia} media
   */
  constructor(seat, nodes, media) {
    this.#seat = seat;
    this.#call = new Call(seat, nodes, media, {
      onMessage: message => this.#onMessage(message),
      onPhase: phase => this.#onPhase(phase),
      onTracksEnding: () => this.#stage.tiles.forEach(tile => tile.holdPicture()),
      onEnd: ending => this.#finish(ending),
    });
    find('#room-name').textContent = seat.room;
    follow(media, () => this.#stage.showOwn(seat.name, media));
    bindMediaControls(media);
    bindInviteButtons(seat);
    bindDeviceMenus(find('#settings .devices'), media, () => this.#play());
    this.#bindViewControls();
  }

  /**
   * Runs the call to its end.
   * @returns {Promise<import('./visit.js').Ending>}
   */
  async attend() {
    this.#call.run();
    showScreen('room');
    const allowSleep = stayAwake();
    addEventListener('pagehide', () => this.#call.leave());
    const ending = await new Promise(resolve => {
      this.#finish = resolve;
      find('#leave').onclick = () => resolve({ code: 'left' });
    });
    this.#call.leave();
    clearTimeout(this.#regroupTimer);
    this.#stage.showOthers([]);
    allowSleep();
    return ending;
  }

  #bindViewControls() {
    const view = find('#speaker-view');
    view.onclick = () => {
      const on = view.getAttribute('aria-pressed') !== 'true';
      view.setAttribute('aria-pressed', String(on));
      this.#stage.followSpeaker(on);
    };
    const saver = find('#data-saver', HTMLInputElement);
    saver.checked = preferences.dataSaver;
    saver.onchange = () => {
      preferences.dataSaver = saver.checked;
      this.#call.publish();
      this.#sendWants();
    };
    // Phones pause media for an incoming call, or while the page is out of sight.
    document.addEventListener('visibilitychange', () => document.hidden || this.#play());
  }

  /** @param {import('./protocol.js').Incoming} message */
  #onMessage(message) {
    const ownId = this.#call.welcome?.id;
    switch (message.type) {
      case 'welcome':
        return this.#onWelcome(message);
      case 'roster':
        this.#roster = message.members;
        return this.#drawMembers();
      case 'speakers':
        return this.#stage.showSpeakers(message.ids, ownId);
      case 'status':
        this.#status = message;
        this.#stage.showFlows(message.flows);
        return this.#drawConnection();
      case 'chat':
        return this.#chat.add(message, { own: message.id === ownId, seen: this.#panel.open === 'chat' });
      case 'error':
        return toast('error', sentence(message.message));
    }
  }

  /** @param {import('./protocol.js').Welcome} welcome */
  #onWelcome(welcome) {
    this.#seat.guestToken = welcome.invitation ?? '';
    // People also share a call by copying the address bar.
    history.replaceState(null, '', Object.assign(new URL(guestLink(this.#seat)), { search: location.search }));

    this.#roster = [];
    this.#awaited = this.#shown;
    clearTimeout(this.#regroupTimer);
    if (this.#awaited.length === 0) return;
    this.#regroupTimer = setTimeout(() => {
      this.#awaited = [];
      this.#drawMembers();
    }, REGROUP_MS);
  }

  /** @param {Phase} phase */
  #onPhase(phase) {
    this.#phase = phase;
    find('#room').dataset.phase = phase;
    if (phase === 'rejoining' || phase === 'full') clearTimeout(this.#regroupTimer);
    if (phase === 'rejoining') notify('connection', [this.#call.welcome ? 'Reconnecting…' : 'Looking for a server…']);
    if (phase === 'full') notify('connection', ['Every server is full. You will join as soon as there is room.']);
    if (phase === 'no-media') notify('connection', [explainNoMedia()]);
    if (phase === 'connected') clearNotice('connection');
    this.#drawConnection();
  }

  #drawMembers() {
    const welcome = this.#call.welcome;
    if (!welcome) return;
    this.#awaited = this.#awaited.filter(old => !this.#roster.some(member => member.person === old.person));
    const members = [...this.#roster, ...this.#awaited];
    announceChanges(this.#shown, members);
    this.#shown = members;
    showPeople(members, welcome, id => this.#call.send({ type: 'remove', id }));
    const senders = members.filter(member => member.sends && member.id !== welcome.id);
    this.#stage.showOthers(senders, this.#call.receive(senders));
    this.#play();
  }

  #drawConnection() {
    showQuality(this.#phase === 'connected' ? qualityOf(this.#status, this.#call.uplinkLimited) : 'none');
    if (this.#panel.open === 'details') this.#drawPanel();
  }

  #drawPanel() {
    const region = this.#call.welcome?.region ?? '';
    if (this.#panel.open === 'details' && this.#status) showDetails(this.#status, this.#shown, region);
    if (this.#panel.open === 'chat') this.#chat.markRead();
  }

  #sendWants() {
    const ladder = this.#call.welcome?.ladder;
    if (ladder) this.#call.want(this.#stage.wants(ladder));
  }

  /** Starts whatever is not playing. A browser that refuses will agree after a tap. */
  #play() {
    /** @param {DOMException} error */
    const askForTap = error => {
      if (error.name !== 'NotAllowedError') return;
      notify('sound', ['Your browser is holding back the sound.'], { name: 'Turn on sound', run: () => this.#play() });
    };
    for (const { audio, video } of this.#stage.tiles) {
      // A speaker that has been unplugged leaves the default one in use.
      if (audio.sinkId !== preferences.audiooutput) audio.setSinkId?.(preferences.audiooutput).catch(() => {});
      for (const element of [audio, video]) if (element.paused && element.srcObject) element.play().catch(askForTap);
    }
  }
}
