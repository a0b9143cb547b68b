// The call's own-media controls, shortcuts, invitation link and wake lock.
import { bindDeviceButtons, follow } from './device_controls.js';
import { find, label, make } from './dom.js';
import { explainDevices } from './explanations.js';
import { clearNotice, notify, toast } from './notices.js';

/** @param {import('./local_media.js').LocalMedia} media */
export function bindMediaControls(media) {
  bindDeviceButtons(find('#controls'), media);
  const share = find('#share-screen');
  share.hidden = !navigator.mediaDevices?.getDisplayMedia;
  share.onclick = () => media.toggleScreen();

  follow(media, () => {
    share.classList.toggle('active', media.state.screen);
    label(share, media.state.screen ? 'Stop sharing' : 'Share screen');
    const trouble = explainDevices(media.problems);
    if (trouble) notify('devices', [trouble]);
    else clearNotice('devices');
  });

  document.addEventListener('keydown', event => {
    const command = (event.ctrlKey || event.metaKey) && !event.shiftKey && !event.altKey;
    if (!command || find('#room').hidden || !['d', 'e'].includes(event.key)) return;
    event.preventDefault();
    if (event.key === 'd') media.toggleMicrophone();
    else media.toggleCamera();
  });
}

/**
 * The room's link, with nothing in it of this person's own.
 * @param {import('./memory.js').Seat} seat
 */
export function guestLink(seat) {
  return location.origin + location.pathname + (seat.guestToken && `#t=${seat.guestToken}`);
}

/** @param {import('./memory.js').Seat} seat */
export function bindInviteButtons(seat) {
  async function copy() {
    try {
      await navigator.clipboard.writeText(guestLink(seat));
      toast('link', 'Link copied. Anyone who has it can join.');
    } catch {
      notify('link', ['Copy this link: ', make('span', 'selectable', guestLink(seat))]);
    }
  }
  for (const button of document.querySelectorAll('.invite')) button.addEventListener('click', copy);
}

/**
 * Keeps the screen on. Browsers drop the lock whenever the page is hidden.
 * @returns {() => void} Lets it sleep again.
 */
export function stayAwake() {
  /** @type {Promise<WakeLockSentinel | undefined> | undefined} */
  let lock;
  const request = () => {
    // A phone that is saving its battery refuses, and the call goes on.
    if (!document.hidden) lock = navigator.wakeLock?.request('screen').catch(() => undefined);
  };
  document.addEventListener('visibilitychange', request);
  request();
  return () => {
    document.removeEventListener('visibilitychange', request);
    lock?.then(held => held?.release());
  };
}
