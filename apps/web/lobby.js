// The last look at oneself before a call.
import { bindDeviceButtons, bindDeviceMenus, follow } from './device_controls.js';
import { find, showScreen } from './dom.js';
import { explainDevices } from './explanations.js';
import { attach } from './tile.js';

const METER_INTERVAL_MS = 100;
/** The meter is full at about the peak of normal speech. */
const METER_GAIN = 3;

/**
 * Shows how loud the microphone is, so that people know that it works.
 * @param {import('./local_media.js').LocalMedia} media
 * @returns {() => void} Stops it.
 */
function runMeter(media) {
  const meter = find('#meter');
  const context = new AudioContext();
  const analyser = new AnalyserNode(context);
  const wave = new Float32Array(analyser.fftSize);
  /** @type {MediaStreamAudioSourceNode | null} */
  let source = null;
  follow(media, () => {
    if (context.state === 'closed') return;
    source?.disconnect();
    source = media.outgoingAudio && context.createMediaStreamSource(new MediaStream([media.outgoingAudio]));
    source?.connect(analyser);
    if (source) context.resume().catch(() => {});
  });
  const timer = setInterval(() => {
    analyser.getFloatTimeDomainData(wave);
    meter.style.setProperty('--level', Math.min(1, METER_GAIN * Math.max(...wave)).toFixed(1));
  }, METER_INTERVAL_MS);
  return () => {
    clearInterval(timer);
    context.close();
  };
}

/**
 * Resolves to the person's name once they ask to join.
 * @param {string} room
 * @param {string} suggestedName
 * @param {import('./local_media.js').LocalMedia} media
 * @returns {Promise<string>}
 */
export function waitInLobby(room, suggestedName, media) {
  const lobby = find('#lobby');
  const preview = find('#preview video', HTMLVideoElement);
  const name = find('#name', HTMLInputElement);
  find('#lobby-room').textContent = room;
  name.value = suggestedName;
  showScreen('lobby');
  (suggestedName ? find('#join') : name).focus({ preventScroll: true });

  bindDeviceButtons(find('#preview'), media);
  bindDeviceMenus(find('#lobby .devices'), media);
  follow(media, () => {
    attach(preview, lobby.hidden ? null : media.tracks.video);
    preview.classList.toggle('mirrored', media.mirrored);
    find('#preview p').textContent = media.state.cameraOff ? 'Your camera is off' : 'Waiting for your camera…';
    find('#preview p').hidden = media.tracks.video !== null;
    find('#lobby .problem').textContent = explainDevices(media.problems);
  });
  const stopMeter = runMeter(media);

  return new Promise(resolve => {
    find('#lobby form').onsubmit = event => {
      event.preventDefault();
      stopMeter();
      attach(preview, null);
      resolve(name.value.trim());
    };
  });
}
