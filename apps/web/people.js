// The list of who is in the call.
import { find, label, make, nameTag } from './dom.js';
import { toast } from './notices.js';
import { hasPicture } from './protocol.js';
import { avatar, mark } from './tile.js';

/** @typedef {import('./protocol.js').Member} Member */

/**
 * A button that asks once more before it acts.
 * @param {Member} member
 * @param {(id: number) => void} remove
 */
function removeButton(member, remove) {
  const button = make('button', 'small', 'Remove');
  /** @param {boolean} armed */
  const arm = armed => {
    button.classList.toggle('danger', armed);
    button.textContent = armed ? 'Confirm' : 'Remove';
    label(button, `${armed ? 'Confirm removing' : 'Remove'} ${member.name}`);
  };
  button.onclick = () => (button.classList.contains('danger') ? remove(member.id) : arm(true));
  button.onblur = () => arm(false);
  arm(false);
  return button;
}

/**
 * @param {Member[]} members
 * @param {import('./protocol.js').Welcome} welcome
 * @param {(id: number) => void} remove
 */
export function showPeople(members, welcome, remove) {
  const rows = members.map(member => {
    const own = member.id === welcome.id;
    const facts = [own && 'You', member.region, !member.sends && 'watching', member.recorded && 'recorded'];
    const who = make('div', 'who', nameTag(member.name), make('small', '', facts.filter(Boolean).join(' · ')));
    const row = make('li', '', avatar(member.name), who);
    if (member.sends && member.muted) row.append(mark('microphone-off', 'Muted'));
    if (member.sends && !hasPicture(member)) row.append(mark('camera-off', 'Camera off'));
    if (welcome.owner && !own) row.append(removeButton(member, remove));
    return row;
  });
  find('#people ul').replaceChildren(...rows);
  find('#head-count').textContent = String(members.length);
  find('#recording').hidden = !members.some(member => member.recorded);
}

/**
 * Says who came or went. The first roster is not news.
 * @param {Member[]} before
 * @param {Member[]} after
 */
export function announceChanges(before, after) {
  /** @type {(members: Member[], others: Member[]) => Member | undefined} */
  const onlyIn = (members, others) => members.find(member => !others.some(other => other.person === member.person));
  const came = onlyIn(after, before);
  const went = onlyIn(before, after);
  if (came && before.length > 0) toast('roster', nameTag(came.name), ' joined');
  else if (went) toast('roster', nameTag(went.name), ' left');
}
