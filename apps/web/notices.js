// Messages over the stage. Each has a key, so that a newer one takes an older one's place.
import { find, label, make } from './dom.js';
import { icon } from './icons.js';

const TOAST_MS = 4000;

/** @type {Map<string, HTMLElement>} */
const shown = new Map();

/**
 * Shows a notice until it is cleared or dismissed.
 * @param {string} key
 * @param {(Node | string)[]} content
 * @param {{name: string, run: () => void}} [action]
 */
export function notify(key, content, action) {
  const button = action ? make('button', 'primary', action.name) : make('button', 'round', icon('close'));
  if (!action) label(button, 'Dismiss');
  button.onclick = () => {
    clearNotice(key);
    action?.run();
  };
  show(key, make('div', 'notice', make('p', '', ...content), button));
}

/**
 * Shows a notice for a moment.
 * @param {string} key
 * @param {(Node | string)[]} content
 */
export function toast(key, ...content) {
  const element = make('div', 'notice toast', make('p', '', ...content));
  show(key, element);
  setTimeout(() => shown.get(key) === element && clearNotice(key), TOAST_MS);
}

/** @param {string} key */
export function clearNotice(key) {
  shown.get(key)?.remove();
  shown.delete(key);
}

/**
 * @param {string} key
 * @param {HTMLElement} element
 */
function show(key, element) {
  if (!element.classList.contains('toast') && shown.get(key)?.textContent === element.textContent) return;
  clearNotice(key);
  shown.set(key, element);
  find('#notices').append(element);
}
