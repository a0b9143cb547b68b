// The start page, which makes a room.
import { createRoom, fetchConfig } from './api.js';
import { find, sentence, showScreen } from './dom.js';
import { seatIn } from './memory.js';
import { Refusal } from './protocol.js';

export async function showStart() {
  const key = find('#key', HTMLInputElement);
  const button = find('#create', HTMLButtonElement);
  const problem = find('#start .problem');
  const askForKey = () => {
    find('#key-field').hidden = false;
    key.required = true;
  };

  key.value = new URLSearchParams(location.hash.slice(1)).get('key') ?? '';
  // The key must not stay where it could be seen or shared.
  history.replaceState(null, '', location.pathname);
  showScreen('start');

  find('#start form').onsubmit = async event => {
    event.preventDefault();
    button.disabled = true;
    problem.textContent = '';
    try {
      const { room, token } = await createRoom(find('#new-room', HTMLInputElement).value.trim(), key.value.trim());
      seatIn(room).inCall = false;
      location.assign(`/r/${encodeURIComponent(room)}#t=${token}`);
    } catch (error) {
      problem.textContent = error instanceof Refusal ? sentence(error.message) : 'The server cannot be reached.';
      if (error instanceof Refusal && error.code === 'unauthorized') askForKey();
    }
    button.disabled = false;
  };

  const config = await fetchConfig().catch(() => null);
  if (config?.signIn && !key.value) askForKey();
}
