// Speaks to a server as a page would, but with no browser, so that tests can also say wrong things.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import WebSocket from 'ws';
import { run, until } from './server.mjs';

export class Caller {
  #heard = [];

  constructor(socket) {
    this.socket = socket;
    socket.on('message', data => this.#heard.push(JSON.parse(data)));
    socket.on('error', () => {});
    /** Resolves to the close code. */
    this.closed = new Promise(resolve => socket.on('close', resolve));
  }

  static async connect(url, options = {}) {
    const caller = new Caller(new WebSocket(url.replace(/^http/, 'ws'), options));
    await once(caller.socket, 'open');
    return caller;
  }

  /** Connects and sends a join, without waiting for what comes of it. */
  static async join(url, fields, options) {
    const caller = await Caller.connect(url, options);
    caller.send({ type: 'join', version: 1, name: 'caller', secret: randomUUID(), ...fields });
    return caller;
  }

  send(message) {
    this.socket.send(typeof message === 'string' ? message : JSON.stringify(message));
  }

  /** Takes the oldest message of this type that passes `accept`, waiting for one if need be. */
  next(type, accept = () => true) {
    return until(`a message of type ${type}`, () => {
      const index = this.#heard.findIndex(message => message.type === type && accept(message));
      return index >= 0 && this.#heard.splice(index, 1)[0];
    });
  }

  leave() {
    this.send({ type: 'leave' });
    return this.closed;
  }
}

/** A folder that goes when the test's process does. */
export function scratchFolder() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'vskyconf-'));
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Makes a keys folder, and gives the operator's key and a way to sign invitations. */
export async function makeKeys() {
  const folder = path.join(scratchFolder(), 'keys');
  await run(['keys', folder]);
  return {
    folder,
    operator: fs.readFileSync(path.join(folder, 'operator.key'), 'utf8').trim(),
    invite: async (room, ...flags) => (await run(['invite', room, '--keys', folder, '--token', ...flags])).stdout.trim(),
  };
}

export const bearer = token => ({ Authorization: `Bearer ${token}` });
