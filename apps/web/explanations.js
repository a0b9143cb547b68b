// Plain words for what went wrong, and what to try.

/** @typedef {'insecure' | 'blocked' | 'missing' | 'busy'} DeviceProblem */

/** @type {Record<DeviceProblem, (devices: string) => string>} */
const DEVICE_ADVICE = {
  insecure: devices => `Browsers allow the ${devices} only on an https:// link.`,
  blocked: devices => `This page may not use your ${devices}. Allow that beside the address bar, then try again.`,
  missing: devices => `Your ${devices} could not be found.`,
  busy: devices => `Your ${devices} would not start. Close other apps that record, then try again.`,
};

/**
 * @param {unknown} error From getUserMedia.
 * @returns {DeviceProblem}
 */
export function deviceProblem(error) {
  const name = error instanceof Error ? error.name : '';
  if (!window.isSecureContext) return 'insecure';
  if (name === 'NotAllowedError' || name === 'SecurityError') return 'blocked';
  return name === 'NotFoundError' ? 'missing' : 'busy';
}

/**
 * Everything that is wrong with the devices; empty when they work.
 * @param {Record<'audio' | 'video', DeviceProblem | null>} problems
 */
export function explainDevices({ audio, video }) {
  if (!audio && !video) return '';
  const advice =
    video && video === audio
      ? [DEVICE_ADVICE[video]('camera and microphone')]
      : [video && DEVICE_ADVICE[video]('camera'), audio && DEVICE_ADVICE[audio]('microphone')];
  return [...advice.filter(Boolean), 'You can still watch and listen.'].join(' ');
}

export function explainNoMedia() {
  const loopback = /^(localhost|127\..*|\[::1\])$/.test(location.hostname);
  const advice = loopback
    ? 'Some browsers, Firefox among them, refuse media on a loopback address. Start the server with --lan and open the link that it prints, or try Chromium.'
    : 'A firewall or VPN may be blocking the server’s media port. Try another network, or ask the operator to open that port for UDP and TCP.';
  return `Sound and video cannot connect. ${advice}`;
}

/** @type {Record<string, string>} Headings for the ways in which a call ends. */
export const ENDINGS = {
  left: 'You left the call',
  removed: 'You were removed from the call',
  replaced: 'You joined from another window',
  room_full: 'This room is full',
  unauthorized: 'You need an invitation',
  version: 'This page is out of date',
  unsupported: 'This browser cannot make calls',
};
