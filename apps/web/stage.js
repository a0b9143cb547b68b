// Arranges the tiles, and works out from that what video is worth receiving.
import { find } from './dom.js';
import { GAP_PX, rateFor, tileSize } from './layout.js';
import { hasPicture } from './protocol.js';
import { attach, Tile } from './tile.js';

/**
 * @typedef {import('./protocol.js').Member} Member
 * @typedef {{member: Member, tile: Tile}} Place
 */

/** With more people than this, one's own picture joins the grid instead of floating over it. */
const MOST_UNDER_FLOATING = 2;
/** A cough must not take the large tile from whoever has just begun to speak. */
const SPEAKER_HOLD_MS = 1500;
/** Scrolling and resizing change what is wanted no more often than this. */
const SETTLE_MS = 150;

export class Stage {
  /** @type {Map<string, Place>} By person, so that someone who joins again keeps their tile. */
  #places = new Map();
  #element = find('#stage');
  #spot = find('#spot');
  #grid = find('#grid');
  #corner = find('#corner');
  #own = new Tile(() => this.#arrangeSoon());
  #pinned = '';
  #speaker = '';
  #speakerSince = -Infinity;
  #speakerTimer = 0;
  #followSpeaker = false;
  #settleTimer = 0;
  #onArranged;

  /** @param {() => void} onArranged `wants` may have changed. */
  constructor(onArranged) {
    this.#onArranged = onArranged;
    this.#own.element.classList.add('own');
    this.#own.pin.remove();
    this.#grid.style.gap = `${GAP_PX}px`;
    this.#grid.addEventListener('scroll', () => this.#arrangeSoon(), { passive: true });
    new ResizeObserver(() => this.arrange()).observe(this.#element);
    document.addEventListener('visibilitychange', onArranged);
  }

  get tiles() {
    return [...this.#places.values()].map(place => place.tile);
  }

  /** @param {boolean} follow Whether whoever speaks gets the large tile. */
  followSpeaker(follow) {
    this.#followSpeaker = follow;
    this.#pinned = '';
    this.arrange();
  }

  /**
   * @param {string} name
   * @param {import('./local_media.js').LocalMedia} media
   */
  showOwn(name, media) {
    this.#own.show({ name, ...media.state });
    this.#own.element.classList.toggle('mirrored', media.mirrored);
    attach(this.#own.video, media.outgoingVideo);
  }

  /**
   * @param {Member[]} members The others who send.
   * @param {Map<string, import('./peer.js').Tracks>} [tracks]
   */
  showOthers(members, tracks) {
    for (const [person, { tile }] of this.#places) {
      if (members.some(member => member.person === person)) continue;
      tile.remove();
      this.#places.delete(person);
    }
    for (const member of members) {
      const tile = this.#places.get(member.person)?.tile ?? this.#newTile(member.person);
      this.#places.set(member.person, { member, tile });
      tile.show(member);
      tile.play(tracks?.get(member.person));
    }
    this.arrange();
  }

  /** @param {import('./protocol.js').Flow[]} flows */
  showFlows(flows) {
    for (const { member, tile } of this.#places.values()) tile.showFlow(flows.find(flow => flow.id === member.id));
  }

  /**
   * @param {number[]} ids Loudest first.
   * @param {number | undefined} ownId
   */
  showSpeakers(ids, ownId) {
    const places = [...this.#places.values()];
    for (const { member, tile } of places) tile.element.classList.toggle('speaking', ids.includes(member.id));
    this.#own.element.classList.toggle('speaking', ownId !== undefined && ids.includes(ownId));

    clearTimeout(this.#speakerTimer);
    const talking = ids.flatMap(id => places.find(place => place.member.id === id)?.member.person ?? []);
    if (talking.length === 0 || talking.includes(this.#speaker)) return;
    const takeOver = () => {
      this.#speaker = talking[0];
      this.#speakerSince = performance.now();
      this.arrange();
    };
    this.#speakerTimer = setTimeout(takeOver, Math.max(0, this.#speakerSince + SPEAKER_HOLD_MS - performance.now()));
  }

  /**
   * What each picture that can be seen is worth.
   * @param {import('./protocol.js').Rung[]} ladder
   * @returns {import('./protocol.js').Want[]}
   */
  wants(ladder) {
    const featured = this.#spotlit() ?? this.#places.get(this.#speaker);
    return [...this.#places.values()].flatMap(place => {
      const box = place.tile.element.getBoundingClientRect();
      const inView = place.tile.element.parentElement === this.#spot || overlap(box, this.#grid.getBoundingClientRect());
      if (document.hidden || !inView || !hasPicture(place.member)) return [];
      const kbps = rateFor(ladder, place.tile.fit(box), devicePixelRatio);
      return [{ id: place.member.id, kbps, featured: place === featured }];
    });
  }

  arrange() {
    const spotlit = this.#spotlit()?.tile;
    const others = this.tiles.filter(tile => tile !== spotlit);
    const floating = this.#places.size > 0 && others.length <= (spotlit ? 0 : MOST_UNDER_FLOATING);
    const inGrid = floating ? others : [...others, this.#own];
    const focused = document.activeElement;
    put(this.#spot, spotlit ? [spotlit] : []);
    put(this.#corner, floating ? [this.#own] : []);
    put(this.#grid, inGrid);
    if (focused instanceof HTMLElement && focused !== document.activeElement) focused.focus();

    this.#element.classList.toggle('spotlit', Boolean(spotlit));
    this.#element.classList.toggle('alone', this.#places.size === 0);
    this.#corner.style.setProperty('--aspect', String(this.#own.aspect));
    const { width, height } = tileSize(inGrid.length, this.#grid.getBoundingClientRect());
    this.#grid.style.setProperty('--tile-width', `${width}px`);
    this.#grid.style.setProperty('--tile-height', `${height}px`);
    for (const [person, { tile }] of this.#places) tile.pin.setAttribute('aria-pressed', String(person === this.#pinned));
    for (const tile of [...this.tiles, this.#own]) tile.fit(tile.element.getBoundingClientRect());
    this.#onArranged();
  }

  #arrangeSoon() {
    if (this.#settleTimer) return;
    this.#settleTimer = setTimeout(() => {
      this.#settleTimer = 0;
      this.arrange();
    }, SETTLE_MS);
  }

  /** Who has the large tile: the pinned, else a shared screen, else the speaker if that view is on. */
  #spotlit() {
    const places = [...this.#places.values()];
    const speaker = this.#followSpeaker ? (this.#places.get(this.#speaker) ?? places.at(0)) : undefined;
    return this.#places.get(this.#pinned) ?? places.find(place => place.member.screen) ?? speaker;
  }

  /** @param {string} person */
  #newTile(person) {
    const tile = new Tile(() => this.#arrangeSoon());
    tile.pin.onclick = () => {
      this.#pinned = this.#pinned === person ? '' : person;
      this.arrange();
    };
    return tile;
  }
}

/**
 * Puts tiles in a container in order, and leaves alone those that are already in place.
 * @param {HTMLElement} container
 * @param {Tile[]} tiles
 */
function put(container, tiles) {
  tiles.forEach(({ element }, index) => {
    if (container.children[index] !== element) container.insertBefore(element, container.children[index] ?? null);
  });
}

/**
 * @param {DOMRect} a
 * @param {DOMRect} b
 */
function overlap(a, b) {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}
