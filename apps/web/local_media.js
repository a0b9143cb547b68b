// The person's own microphone, camera and screen. Fires `change` after anything changes.
import { deviceProblem } from './explanations.js';
import { preferences } from './memory.js';

/** @typedef {'audio' | 'video'} Kind */

/** As many pixels as the top of the ladder can carry well. */
const CAMERA = { width: { ideal: 960 }, height: { ideal: 540 }, frameRate: { ideal: 25 } };
const MICROPHONE = { echoCancellation: true, noiseSuppression: true, autoGainControl: true };
/** Text needs pixels more than it needs frames. */
const SCREEN = { width: { max: 1920 }, height: { max: 1920 }, frameRate: { ideal: 10, max: 15 } };

export class LocalMedia extends EventTarget {
  /** @type {Record<Kind | 'screen', MediaStreamTrack | null>} */
  tracks = { audio: null, video: null, screen: null };
  /** @type {Record<Kind, import('./explanations.js').DeviceProblem | null>} */
  problems = { audio: null, video: null };

  /** @type {ConstrainDOMString | undefined} */
  #facing;
  /** Devices are opened one at a time, however fast the buttons are pressed. */
  #queue = Promise.resolve();
  #stopped = false;
  #seat;

  /** @param {import('./memory.js').Seat} seat Holds what the person has switched off. */
  constructor(seat) {
    super();
    this.#seat = seat;
  }

  /** @returns {import('./protocol.js').MediaState} */
  get state() {
    return {
      muted: this.#seat.muted || this.problems.audio !== null,
      cameraOff: this.#seat.cameraOff || this.problems.video !== null,
      screen: this.tracks.screen !== null,
    };
  }

  get outgoingAudio() {
    return this.state.muted ? null : this.tracks.audio;
  }

  get outgoingVideo() {
    return this.tracks.screen ?? this.tracks.video;
  }

  /** People expect their own face as in a mirror, but not the back camera or a screen. */
  get mirrored() {
    return !this.tracks.screen && this.tracks.video?.getSettings().facingMode !== 'environment';
  }

  start() {
    this.#stopped = false;
    return this.#change(async () => {
      if (this.#seat.cameraOff) return this.#open('audio');
      // Together they take one prompt. Apart, one that fails does not cost the other.
      if (await this.#open('audio', 'video')) return;
      await this.#open('audio');
      await this.#open('video');
    });
  }

  toggleMicrophone() {
    return this.#change(async () => {
      this.#seat.muted = !this.state.muted;
      if (!this.#seat.muted && !this.tracks.audio) await this.#open('audio');
    });
  }

  toggleCamera() {
    return this.#change(async () => {
      this.#seat.cameraOff = !this.state.cameraOff;
      if (this.#seat.cameraOff) this.#close('video');
      else await this.#open('video');
    });
  }

  flipCamera() {
    return this.#change(async () => {
      this.#facing = this.tracks.video?.getSettings().facingMode === 'environment' ? 'user' : 'environment';
      if (this.tracks.video) await this.#open('video');
    });
  }

  /**
   * Opens the device that `preferences` now names.
   * @param {Kind} kind
   */
  switchDevice(kind) {
    return this.#change(async () => {
      if (kind === 'video') this.#facing = undefined;
      if (kind === 'audio' || !this.#seat.cameraOff) await this.#open(kind);
    });
  }

  async toggleScreen() {
    if (this.tracks.screen) return this.#change(() => this.#close('screen'));
    // Closing the browser's picker is a rejection too, and needs no comment.
    const stream = await navigator.mediaDevices.getDisplayMedia({ video: SCREEN }).catch(() => null);
    const track = stream?.getVideoTracks()[0];
    if (!track) return;
    // The call may have ended while the picker was open.
    if (this.#stopped) return track.stop();
    track.contentHint = 'detail';
    track.onended = () => this.#change(() => this.#close('screen'));
    return this.#change(() => {
      this.#close('screen');
      this.tracks.screen = track;
    });
  }

  stop() {
    this.#stopped = true;
    return this.#change(() => {
      this.#close('audio');
      this.#close('video');
      this.#close('screen');
    });
  }

  /** @param {() => unknown} step */
  #change(step) {
    this.#queue = this.#queue.then(step).then(() => void this.dispatchEvent(new Event('change')));
    return this.#queue;
  }

  /** @param {Kind[]} kinds */
  async #open(...kinds) {
    // Many phones cannot have two cameras open at once.
    kinds.forEach(kind => this.#close(kind));
    try {
      const stream = await this.#request(kinds, true).catch(error => {
        if (error.name !== 'OverconstrainedError') throw error;
        return this.#request(kinds, false);
      });
      for (const track of stream.getTracks()) {
        const kind = /** @type {Kind} */ (track.kind);
        this.tracks[kind] = track;
        this.problems[kind] = null;
        // It was unplugged or taken away; another device may do.
        track.onended = () => this.switchDevice(kind);
      }
      return true;
    } catch (error) {
      kinds.forEach(kind => (this.problems[kind] = deviceProblem(error)));
      return false;
    }
  }

  /**
   * @param {Kind[]} kinds
   * @param {boolean} chosen Insist on the devices that the person chose, which may have gone since.
   */
  async #request(kinds, chosen) {
    /** @param {string} id */
    const device = id => (chosen && id ? { deviceId: { exact: id } } : undefined);
    const camera = (!this.#facing && device(preferences.videoinput)) || { facingMode: this.#facing ?? 'user' };
    return navigator.mediaDevices.getUserMedia({
      audio: kinds.includes('audio') && { ...MICROPHONE, ...device(preferences.audioinput) },
      video: kinds.includes('video') && { ...CAMERA, ...camera },
    });
  }

  /** @param {Kind | 'screen'} source */
  #close(source) {
    this.tracks[source]?.stop();
    this.tracks[source] = null;
  }
}
