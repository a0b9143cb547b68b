// One person on the stage: picture, sound, name and marks.
import { label, make, nameTag, setText } from './dom.js';
import { icon } from './icons.js';
import { bearsCoarseScaling, drawnLength, fills, WIDE } from './layout.js';
import { DRAWS_SLOWLY } from './machine.js';
import { hasPicture } from './protocol.js';

/** @typedef {import('./protocol.js').MediaState & {name: string}} Appearance */

/** For a browser that does not tell when a video starts to load. */
const LOAD_WAIT_MS = 200;

/**
 * A disc with the first letter of a name, in a colour that the name decides.
 * @param {string} name
 */
export function avatar(name) {
  const [first] = Intl.Segmenter ? Array.from(new Intl.Segmenter().segment(name), part => part.segment) : name;
  const disc = make('span', 'avatar', first?.toLocaleUpperCase() ?? '');
  const hue = [...name].reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 360, 0);
  disc.style.setProperty('--hue', String(hue));
  disc.setAttribute('aria-hidden', 'true');
  return disc;
}

/**
 * An icon that a screen reader announces.
 * @param {import('./icons.js').IconName} name
 * @param {string} meaning
 */
export function mark(name, meaning) {
  const element = make('span', `mark ${name}`, icon(name));
  element.setAttribute('role', 'img');
  label(element, meaning);
  return element;
}

/**
 * @param {HTMLMediaElement} element
 * @param {MediaStreamTrack | null} track
 */
export function attach(element, track) {
  const current = element.srcObject instanceof MediaStream ? element.srcObject.getTracks()[0] : null;
  if (current !== track) element.srcObject = track && new MediaStream([track]);
}

export class Tile {
  video = Object.assign(make('video', ''), { autoplay: true, muted: true, playsInline: true });
  /** Apart from the video, since an element that waits for a picture plays no sound either. */
  audio = make('audio', '');
  pin = make('button', 'pin', icon('pin'));
  element = make('div', 'tile');

  /** The last picture, shown while a new connection has none yet. */
  #still = Object.assign(make('canvas', 'still'), { hidden: true });
  #face = make('div', 'face');
  #caption = make('div', 'caption');
  #note = make('div', 'note');
  /** @type {MediaStreamTrack | null} */
  #received = null;
  #aspect = WIDE;
  #screen = false;
  #shown = '';

  /** @param {() => void} onReshape The picture's proportions changed. */
  constructor(onReshape) {
    this.element.append(this.#face, this.#still, this.video, this.audio, this.#note, this.#caption, this.pin);
    this.element.setAttribute('role', 'group');
    this.video.onresize = () => {
      if (this.video.videoWidth === 0) return;
      this.#aspect = this.video.videoWidth / this.video.videoHeight;
      this.#still.hidden = true;
      this.element.classList.add('live');
      onReshape();
    };
  }

  get aspect() {
    return this.#aspect;
  }

  /** @param {Appearance} appearance */
  show({ name, muted, cameraOff, screen }) {
    const shown = JSON.stringify([name, muted, cameraOff, screen]);
    if (shown === this.#shown) return;
    this.#shown = shown;
    this.#screen = screen;
    const pictured = hasPicture({ muted, cameraOff, screen });
    const marks = [
      muted && mark('microphone-off', 'Muted'),
      !pictured && mark('camera-off', 'Camera off'),
      screen && mark('screen', 'Sharing a screen'),
    ];
    this.#caption.replaceChildren(...marks.filter(element => element !== false), nameTag(name));
    this.#face.replaceChildren(avatar(name));
    this.element.classList.toggle('dark', !pictured);
    this.element.setAttribute('aria-label', name);
    this.pin.setAttribute('aria-label', `Pin ${name}`);
  }

  /**
   * Plays another person's tracks. Chromium queues pictures a second time, after its jitter buffer,
   * in a video that loads with a remote track. That adds delay and drops frames, so this loads empty.
   * @param {import('./peer.js').Tracks} [tracks]
   */
  play(tracks) {
    attach(this.audio, tracks?.audio ?? null);
    this.#playPicture(tracks?.video ?? null);
  }

  /** @param {MediaStreamTrack | null} track */
  #playPicture(track) {
    if (track === this.#received) return;
    this.#received = track;
    const stream = new MediaStream();
    this.video.srcObject = track && stream;
    if (!track) return;
    this.video.onloadstart = () => stream.addTrack(track);
    setTimeout(() => stream.addTrack(track), LOAD_WAIT_MS);
  }

  /** @param {import('./protocol.js').Flow | undefined} flow */
  showFlow(flow) {
    const late = flow?.late ? 'Delayed' : '';
    setText(this.#note, flow?.paused ? 'Video paused: weak connection' : late);
    this.element.classList.toggle('paused', Boolean(flow?.paused));
  }

  /** Keeps the present picture on show, in place of a track that is about to end. */
  holdPicture() {
    const { videoWidth: width, videoHeight: height } = this.video;
    if (width === 0) return;
    Object.assign(this.#still, { width, height, hidden: false });
    this.#still.getContext('2d')?.drawImage(this.video, 0, 0);
    this.#playPicture(null);
  }

  /**
   * Fits the picture to the tile, and gives its drawn length. A screen is never cropped or coarse.
   * @param {import('./layout.js').Size} size
   */
  fit(size) {
    const cropped = !this.#screen && fills(size, this.#aspect);
    this.element.classList.toggle('cropped', cropped);
    const length = drawnLength(size, this.#aspect, cropped);
    const pixels = Math.max(this.video.videoWidth, this.video.videoHeight);
    const coarse = DRAWS_SLOWLY && !this.#screen && bearsCoarseScaling(pixels, length, devicePixelRatio);
    this.element.classList.toggle('coarse', coarse);
    return length;
  }

  remove() {
    this.play();
    this.element.remove();
  }
}
