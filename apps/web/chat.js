// Text chat. Lines live in this page alone, and go when it closes.
import { find, make, nameTag } from './dom.js';
import { toast } from './notices.js';

const MOST_BYTES = 2000;
const MOST_LINES = 500;
/** A reader who has scrolled further back than this is left where they are. */
const FOLLOW_WITHIN_PX = 80;

/**
 * Text with its web addresses made into links.
 * @param {string} text
 */
function linked(text) {
  return text.split(/(https?:\/\/[!-~]*[\w/=#])/).map((part, index) => {
    if (index % 2 === 0) return part;
    return Object.assign(make('a', '', part), { href: part, target: '_blank', rel: 'noopener noreferrer' });
  });
}

export class Chat {
  #log = find('#chat-log');
  #badge = find('#unread');
  #unread = 0;

  /** @param {(text: string) => boolean} send False when the line could not leave. */
  constructor(send) {
    const input = find('#chat-text', HTMLInputElement);
    input.oninput = () => {
      const tooLong = new TextEncoder().encode(input.value).length > MOST_BYTES;
      input.setCustomValidity(tooLong ? 'This message is too long. Send it in parts.' : '');
    };
    find('#chat form').onsubmit = event => {
      event.preventDefault();
      if (input.value.trim() && send(input.value.trim())) input.value = '';
    };
  }

  /**
   * @param {import('./protocol.js').ChatLine} line
   * @param {{own: boolean, seen: boolean}} context
   */
  add({ name, text }, { own, seen }) {
    const log = this.#log;
    const following = own || log.scrollHeight - log.scrollTop - log.clientHeight < FOLLOW_WITHIN_PX;
    const time = make('time', '', new Date().toLocaleTimeString([], { hour: 'numeric', minute: '2-digit' }));
    const body = Object.assign(make('p', '', ...linked(text)), { dir: 'auto' });
    log.append(make('div', own ? 'line own' : 'line', make('div', 'from', nameTag(name), time), body));
    if (log.children.length > MOST_LINES) log.firstElementChild?.remove();
    if (following) log.scrollTop = log.scrollHeight;
    if (seen || own) return;
    this.#showUnread(this.#unread + 1);
    toast('chat', nameTag(name), ': ', make('bdi', '', text));
  }

  markRead() {
    this.#showUnread(0);
    this.#log.scrollTop = this.#log.scrollHeight;
  }

  /** @param {number} count */
  #showUnread(count) {
    this.#unread = count;
    this.#badge.textContent = count > 9 ? '9+' : String(count || '');
  }
}
