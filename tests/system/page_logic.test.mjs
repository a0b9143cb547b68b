// The page's own decisions, run without a browser.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import http from 'node:http';
import { test } from 'node:test';
import { WebSocket, WebSocketServer } from 'ws';
import { roomIn } from '../../apps/web/api.js';
import { bearsCoarseScaling, GAP_PX, rateFor, tileSize } from '../../apps/web/layout.js';
import { NodeList } from '../../apps/web/nodes.js';
import { UplinkLimit } from '../../apps/web/uplink.js';

const LADDER = [{ kbps: 128, scale: 0.5 }, { kbps: 256, scale: 0.75 }, { kbps: 768, scale: 1 }];

test('tiles fit their area, or are wide enough to be worth scrolling to', () => {
  for (let width = 300; width < 2000; width += 97) {
    for (let height = 200; height < 1200; height += 89) {
      for (let count = 1; count <= 50; count++) {
        const tile = tileSize(count, { width, height });
        const rows = Math.ceil(count / Math.floor((width + GAP_PX) / (tile.width + GAP_PX)));
        const fits = rows * (tile.height + GAP_PX) - GAP_PX <= height;
        assert.ok(tile.width >= 140 && tile.width <= width && (fits || tile.width < 290), `${count} in ${width}x${height}`);
      }
    }
  }
});

test('the rate follows the drawn size in device pixels', () => {
  assert.deepEqual([200, 450, 630, 3000].map(length => rateFor(LADDER, length, 1)), [128, 256, 768, 768]);
  assert.deepEqual([1, 2, 3].map(ratio => rateFor(LADDER, 200, ratio)), [128, 256, 256]);
});

test('only a picture that is enlarged, and not by too much, may go unsmoothed', () => {
  assert.deepEqual([300, 640, 1260, 2560].map(length => bearsCoarseScaling(640, length, 1)), [false, false, true, false]);
  assert.equal(bearsCoarseScaling(640, 640, 2), true);
  assert.equal(bearsCoarseScaling(0, 1260, 1), false, 'there is no picture yet');
});

const strained = kbps => ({ allowedKbps: kbps, usedKbps: kbps });

test('the uplink is not limited while it ramps up, nor for a picture that needs little', () => {
  const limit = new UplinkLimit();
  for (let allowed = 300; allowed < 768; allowed *= 1.08) {
    limit.sample(768, strained(allowed));
    assert.equal(limit.kbps, Infinity);
  }
  for (let second = 0; second < 60; second++) limit.sample(768, { allowedKbps: 150, usedKbps: 90 });
  assert.equal(limit.kbps, Infinity);
});

test('a thin uplink is limited though its estimate keeps rising and falling, and is tried again less and less often', () => {
  const limit = new UplinkLimit();
  const waits = [];
  for (let trial = 0; trial < 5; trial++) {
    for (const allowed of [150, 170, 140]) limit.sample(768, strained(allowed));
    assert.equal(limit.kbps, 140);
    let seconds = 0;
    for (; limit.kbps === 140 && seconds < 100; seconds++) limit.sample(128, strained(128));
    waits.push(seconds);
  }
  assert.deepEqual(waits, [5, 10, 20, 40, 40]);
});

test('a room is read from any path that a person can type', () => {
  const paths = ['/', '/r/caf%C3%A9/', '/r/100%', '/r/50%%20off', '/r/c++&a=b'];
  assert.deepEqual(paths.map(roomIn), ['', 'café', '100%', '50% off', 'c++&a=b']);
});

test('the page preloads every module', () => {
  const folder = new URL('../../apps/web/', import.meta.url);
  const listed = readFileSync(new URL('index.html', folder), 'utf8').match(/(?<=\/static\/)\w+\.js/g);
  assert.deepEqual(listed.sort(), readdirSync(folder).filter(name => name.endsWith('.js')).sort());
});

/** As in a browser, an error that nobody listens for is not thrown. */
class BrowserSocket extends WebSocket {
  constructor(url) {
    super(url).on('error', () => {});
  }
}

/** A stand-in for a node that is `delayMs` away. While `frozen` it completes no WebSocket. */
async function standInNode(t, region, delayMs) {
  const server = http.createServer((_, response) => setTimeout(() => response.end(), delayMs)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const address = `127.0.0.1:${server.address().port}`;
  const node = { region, socket: `ws://${address}/ws`, probe: `http://${address}/healthz`, frozen: false };
  new WebSocketServer({ server, verifyClient: (_, accept) => node.frozen || accept(true) });
  server.on('connection', socket => socket.unref());
  t.after(() => server.close());
  return node;
}

test('the nearest node is chosen, then the next when it freezes or drains, with no need of the gateway', async t => {
  const listed = [await standInNode(t, 'far', 600), await standInNode(t, 'near', 0), await standInNode(t, 'mid', 250)];
  const realFetch = fetch;
  Object.assign(globalThis, { WebSocket: BrowserSocket, location: new URL('http://127.0.0.1/') });
  t.mock.method(globalThis, 'fetch', (url, options) => {
    return url.startsWith('/api/') ? Response.json({ nodes: listed }) : realFetch(url, options);
  });
  async function regionDialled(nodes) {
    const socket = await nodes.dial(500);
    socket.close();
    return listed.find(node => node.socket === socket.address).region;
  }

  const nodes = new NodeList({ room: 'r' }, null);
  await nodes.refresh();
  assert.equal(await regionDialled(nodes), 'near');

  const asked = new NodeList({ room: 'r' }, 'far');
  await asked.refresh();
  assert.equal(await regionDialled(asked), 'far');

  fetch.mock.mockImplementation(() => Promise.reject(new TypeError('the gateway is down')));
  await assert.rejects(nodes.refresh());
  listed[1].frozen = true;
  assert.notEqual(await regionDialled(nodes), 'near');
  listed[1].frozen = false;
  nodes.shun(listed[1].socket);
  assert.notEqual(await regionDialled(nodes), 'near');
});
