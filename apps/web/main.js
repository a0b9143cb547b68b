// Picks the screen from the address, and leads from the lobby through the call to its end.
import { roomIn } from './api.js';
import { find, sentence, showScreen } from './dom.js';
import { ENDINGS } from './explanations.js';
import { drawIcons } from './icons.js';
import { waitInLobby } from './lobby.js';
import { LocalMedia } from './local_media.js';
import { preferences, seatIn } from './memory.js';
import { NodeList } from './nodes.js';
import { Refusal } from './protocol.js';
import { Room } from './room.js';
import { showStart } from './start.js';

/** @typedef {import('./visit.js').Ending} Ending */

/**
 * Takes the invitation out of the address, where an owner's could be passed on by accident.
 * @param {import('./memory.js').Seat} seat
 */
function takeInvitation(seat) {
  const token = new URLSearchParams(location.hash.slice(1)).get('t');
  if (!token || token === seat.guestToken) return;
  seat.token = token;
  history.replaceState(null, '', location.pathname + location.search);
}

/**
 * Measures the nodes while the person is in the lobby. Resolves only if they may not come in.
 * @param {NodeList} nodes
 * @returns {Promise<Refusal>}
 */
function refusalAhead(nodes) {
  return new Promise(resolve => {
    nodes.refresh().catch(error => error instanceof Refusal && error.code === 'unauthorized' && resolve(error));
  });
}

/**
 * @param {import('./memory.js').Seat} seat
 * @param {LocalMedia} media
 * @returns {Promise<Ending>}
 */
async function enter(seat, media) {
  if (!window.RTCPeerConnection) return { code: 'unsupported', message: 'WebRTC is missing or switched off' };
  const query = new URLSearchParams(location.search);
  const nodes = new NodeList(seat, query.get('region'));
  media.start();

  if (!seat.inCall) {
    const given = query.get('name')?.trim() || preferences.name;
    const direct = query.get('join') === '1' && given;
    const answer = direct || (await Promise.race([waitInLobby(seat.room, given, media), refusalAhead(nodes)]));
    if (answer instanceof Refusal) return answer;
    if (!direct) preferences.name = answer;
    seat.name = answer;
    seat.inCall = true;
  }
  return new Room(seat, nodes, media).attend();
}

/**
 * @param {Ending} ending
 * @param {import('./memory.js').Seat} seat
 */
function showEnding({ code, message }, seat) {
  const heading = find('#ended h1');
  heading.textContent = ENDINGS[code] ?? 'The call could not go on';
  find('#ended p').textContent = message ? sentence(message) : '';
  const again = find('#rejoin');
  again.hidden = code === 'removed' || code === 'unauthorized';
  again.onclick = () => {
    seat.inCall = seat.name !== '';
    location.reload();
  };
  showScreen('ended');
  heading.focus();
}

/** @param {string} room */
async function showRoom(room) {
  document.title = `${room} · vSkyConf`;
  const seat = seatIn(room);
  takeInvitation(seat);
  // Neither a new invitation pasted over the address nor the back button loads the page afresh.
  addEventListener('hashchange', () => location.reload());
  addEventListener('pageshow', event => event.persisted && location.reload());

  const media = new LocalMedia(seat);
  const ending = await enter(seat, media);
  seat.inCall = false;
  media.stop();
  showEnding(ending, seat);
}

drawIcons();
const room = roomIn(location.pathname);
if (room) showRoom(room);
else showStart();
