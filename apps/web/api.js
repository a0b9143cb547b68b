// The HTTP requests that come before the socket.
import { Refusal } from './protocol.js';

/** Long enough for a slow cellular link; a frozen server must not hold the page for ever. */
const REQUEST_TIMEOUT_MS = 8000;

/**
 * @param {string} path
 * @param {string} [bearer]
 * @param {object} [body] Makes it a POST.
 * @throws {Refusal} when the server says no; anything else means that it was not reached.
 */
async function request(path, bearer, body) {
  const response = await fetch(path, {
    method: body ? 'POST' : 'GET',
    headers: {
      ...(bearer && { Authorization: `Bearer ${bearer}` }),
      ...(body && { 'Content-Type': 'application/json' }),
    },
    body: body && JSON.stringify(body),
    signal: AbortSignal.timeout(REQUEST_TIMEOUT_MS),
  });
  const answer = await response.json();
  if (!response.ok) throw new Refusal(answer);
  return answer;
}

/**
 * The room that a path names, or empty. Like the server, and unlike `decodeURIComponent`, it lets a stray `%` stand.
 * @param {string} path
 */
export function roomIn(path) {
  const segment = /^\/r\/([^/]+)/.exec(path)?.[1] ?? '';
  return new URLSearchParams(`room=${segment.replace(/[+&]/g, encodeURIComponent)}`).get('room') ?? '';
}

/** @returns {Promise<{signIn: boolean}>} */
export function fetchConfig() {
  return request('/api/config');
}

/**
 * @param {string} room Empty lets the server choose a name.
 * @param {string} key The operator's.
 * @returns {Promise<{room: string, token: string}>}
 */
export function createRoom(room, key) {
  return request('/api/rooms', key, room ? { room } : {});
}

/**
 * @param {string} room
 * @param {string} [token]
 * @returns {Promise<import('./protocol.js').NodeEntry[]>}
 */
export async function fetchNodes(room, token) {
  const { nodes } = await request(`/api/rooms/${encodeURIComponent(room)}/nodes`, token);
  return nodes;
}
