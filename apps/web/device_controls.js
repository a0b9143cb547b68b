// The buttons and menus for one's own devices, which the lobby and the call both have.
import { find, label, make } from './dom.js';
import { icon } from './icons.js';
import { preferences } from './memory.js';

/** @typedef {import('./local_media.js').LocalMedia} LocalMedia */

const MENUS = /** @type {const} */ ([
  { type: 'videoinput', title: 'Camera', kind: 'video' },
  { type: 'audioinput', title: 'Microphone', kind: 'audio' },
  { type: 'audiooutput', title: 'Speaker', kind: undefined },
]);

/**
 * Calls `draw` now and after each change of the media.
 * @param {LocalMedia} media
 * @param {() => unknown} draw
 */
export function follow(media, draw) {
  media.addEventListener('change', draw);
  draw();
}

async function listDevices() {
  const devices = (await navigator.mediaDevices?.enumerateDevices()) ?? [];
  return devices.filter(device => device.deviceId);
}

/**
 * Wires the microphone, camera and flip buttons inside `container`.
 * @param {HTMLElement} container
 * @param {LocalMedia} media
 */
export function bindDeviceButtons(container, media) {
  const microphone = find('.microphone', HTMLElement, container);
  const camera = find('.camera', HTMLElement, container);
  const flip = find('.flip', HTMLElement, container);
  microphone.onclick = () => media.toggleMicrophone();
  camera.onclick = () => media.toggleCamera();
  flip.onclick = () => media.flipCamera();
  follow(media, async () => {
    const { muted, cameraOff } = media.state;
    microphone.replaceChildren(icon(muted ? 'microphone-off' : 'microphone'));
    microphone.classList.toggle('off', muted);
    label(microphone, muted ? 'Unmute' : 'Mute');
    camera.replaceChildren(icon(cameraOff ? 'camera-off' : 'camera'));
    camera.classList.toggle('off', cameraOff);
    label(camera, cameraOff ? 'Turn camera on' : 'Turn camera off');
    // Only a phone's cameras say which way they face.
    const faces = Boolean(media.tracks.video?.getSettings().facingMode);
    flip.hidden = !faces || (await listDevices()).filter(device => device.kind === 'videoinput').length < 2;
  });
}

/**
 * Keeps a menu for each kind of device in `container`.
 * @param {HTMLElement} container
 * @param {LocalMedia} media
 * @param {() => void} [onSpeaker] The choice of speaker changed.
 */
export function bindDeviceMenus(container, media, onSpeaker) {
  for (const { type, title, kind } of MENUS) {
    const menu = make('select', '');
    const field = Object.assign(make('label', 'field', title, menu), { hidden: true });
    container.append(field);
    menu.onchange = () => {
      preferences[type] = menu.value;
      if (kind) media.switchDevice(kind);
      else onSpeaker?.();
    };
    const draw = async () => {
      const devices = (await listDevices()).filter(device => device.kind === type);
      const inUse = (kind && media.tracks[kind]?.getSettings().deviceId) || preferences[type];
      const options = devices.map(({ label, deviceId }, index) => {
        return new Option(label || `${title} ${index + 1}`, deviceId, false, deviceId === inUse);
      });
      menu.replaceChildren(...options);
      field.hidden = devices.length === 0 || (!kind && !('setSinkId' in HTMLMediaElement.prototype));
    };
    navigator.mediaDevices?.addEventListener('devicechange', draw);
    follow(media, draw);
  }
}
