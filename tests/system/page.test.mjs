// The page as people use it, in real Chromium against `vskyconf serve`.
import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { after, before, test } from 'node:test';
import { WebSocket } from 'ws';
import { launch, roomLink } from './support/browser.mjs';
import { serve, until } from './support/server.mjs';

const recordings = mkdtempSync(path.join(os.tmpdir(), 'vskyconf-page-'));
let server, browser;

before(async () => {
  server = await serve(['--record', recordings]);
  browser = await launch();
});
after(async () => {
  await Promise.all([server?.stop(), browser?.close()]);
  rmSync(recordings, { recursive: true });
});

/** Someone who has a tile but sends no media. */
async function seatExtra(t, room, name) {
  const socket = new WebSocket(`${server.origin.replace('http', 'ws')}/ws`, { origin: server.origin });
  await once(socket, 'open');
  socket.send(JSON.stringify({ type: 'join', version: 1, room, name, secret: randomUUID(), muted: false, cameraOff: false }));
  const pinging = setInterval(() => socket.send('{"type":"ping"}'), 500);
  t.after(() => {
    clearInterval(pinging);
    socket.terminate();
  });
}

test('someone makes a room by keyboard, invites a guest, chats, and removes them', async t => {
  t.after(() => browser.clear());
  const owner = await browser.open('Zoë 李', server.origin, { devices: { fps: 5 } });
  const { keyboard } = owner.page;
  await owner.page.getByRole('button', { name: 'Start a call' }).waitFor();
  await keyboard.press('Tab');
  await keyboard.type('café ☕\n');
  await owner.page.getByRole('heading', { name: 'café ☕' }).waitFor();
  await keyboard.type(`${owner.name}\n`);
  await owner.press('Invite');
  const link = await until('a link', () => owner.page.evaluate(() => navigator.clipboard.readText()));
  assert.equal(link, `${server.origin}/r/${encodeURIComponent('café ☕')}`);
  assert.equal(owner.page.url(), link, 'the owner’s invitation does not stay in the address bar');

  const guest = await browser.open('<img src=x> محمد', link, { devices: { refuse: { video: 'NotAllowedError' } } });

  await t.test('a refused camera is explained, and its owner still watches and is heard', async () => {
    await guest.page.getByRole('alert').getByText(/may not use your camera.*still watch/).waitFor();
    await guest.page.getByLabel('Your name').fill(guest.name);
    await guest.press('Join');
    await guest.sees(owner);
    await owner.hears(guest);
    await owner.tile(guest).getByRole('img', { name: 'Camera off' }).waitFor();
  });

  await t.test('names and chat stay text', async () => {
    assert.deepEqual([await owner.names(), await guest.names()], [[guest.name], [owner.name]]);
    await guest.press('Chat');
    await guest.page.keyboard.type('<b>hi</b> https://example.org/a.\n');
    await owner.page.locator('#unread').getByText('1').waitFor();
    await owner.press('Chat');
    const log = owner.page.getByRole('log');
    assert.equal(await log.locator('p').textContent(), '<b>hi</b> https://example.org/a.');
    assert.equal(await log.getByRole('link').getAttribute('href'), 'https://example.org/a');
    assert.equal(await owner.page.locator('#room img, #room b').count(), 0);
    await keyboard.press('Escape');
    assert.equal(await owner.page.locator(':focus').getAttribute('aria-label'), 'Chat');
  });

  await t.test('the details panel draws the path from the sender', async () => {
    await guest.page.getByRole('button', { name: /^Connection/ }).click();
    const stops = () => guest.page.locator('.path .name').allTextContents();
    await until('a path', async () => (await stops()).length > 0);
    assert.deepEqual(await stops(), [owner.name, guest.name]);
  });

  await t.test('a guest is shown that the call is recorded', () => guest.page.getByText('Recording').waitFor());

  await t.test('only the owner can remove someone', async () => {
    await guest.press('People');
    assert.equal(await guest.page.getByRole('button', { name: /^Remove/ }).count(), 0);
    await owner.press('People');
    await owner.press(`Remove ${guest.name}`);
    await owner.press(`Confirm removing ${guest.name}`);
    await guest.page.getByRole('heading', { name: 'You were removed' }).waitFor();
    await until('the tile to go', async () => (await owner.names()).length === 0);
  });

  assert.deepEqual([...owner.errors, ...guest.errors], []);
});

test('twelve tiles fit phones and desks, and tiles that are scrolled away cost no video', async t => {
  t.after(() => browser.clear());
  const ana = await browser.open('ana', 'about:blank', { devices: { fps: 1 } });
  let wanted = [];
  ana.page.on('websocket', socket => socket.on('framesent', ({ payload }) => (wanted = JSON.parse(payload).tiles ?? wanted)));
  await ana.page.goto(roomLink(server.origin, 'twelve', 'ana'));
  for (let i = 1; i < 12; i++) await seatExtra(t, 'twelve', `guest ${i}`);
  await until('eleven others', async () => (await ana.names()).length === 11);

  const misplaced = () => {
    const boxes = [...document.querySelectorAll('.tile, #controls, header')].map(part => part.getBoundingClientRect());
    const outside = box => box.left < 0 || box.top < 0 || box.right > innerWidth || box.bottom > innerHeight;
    const overlap = (a, b) => a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    return boxes.filter(box => outside(box) || boxes.some(other => overlap(box, other))).length;
  };
  for (const [width, height] of [[390, 844], [844, 390], [1440, 900]]) {
    await ana.page.setViewportSize({ width, height });
    await until(`all to fit ${width}x${height}`, async () => (await ana.page.evaluate(misplaced)) === 0 && wanted.length === 11);
  }

  await ana.press('Pin guest 5');
  await until('only the tiles in view to be wanted', () => wanted.length < 11);
  const [pinned, ...small] = wanted.toSorted((a, b) => b.kbps - a.kbps);
  assert.ok(pinned.featured && small.every(tile => !tile.featured && tile.kbps < pinned.kbps));
  await ana.page.locator('#grid').evaluate(grid => grid.scrollTo(0, grid.scrollHeight));
  await until('others to be wanted', () => small.some(old => !wanted.some(tile => tile.id === old.id)));
  assert.deepEqual(ana.errors, []);
});

test('a large picture goes unsmoothed only on few cores with no graphics processor', async t => {
  t.after(() => browser.clear());
  const bo = await browser.join(server.origin, 'coarse', 'bo', { devices: { fps: 5 } });
  for (const [cores, rendering] of [[2, 'pixelated'], [8, 'auto']]) {
    const ana = await browser.open('ana', 'about:blank', { devices: { fps: 1 }, viewport: { width: 1280, height: 720 } });
    await ana.page.addInitScript(value => Object.defineProperty(navigator, 'hardwareConcurrency', { value }), cores);
    await ana.page.goto(roomLink(server.origin, 'coarse', 'ana'));
    await ana.sees(bo, frame => frame.width === 640);
    await ana.watch(bo, 0.5);
    const drawn = () => ana.tile(bo).locator('video').evaluate(video => getComputedStyle(video).imageRendering);
    await until(`${rendering} on ${cores} cores`, async () => (await drawn()) === rendering);
    assert.deepEqual(ana.errors, []);
    await ana.close();
  }
});

test('one tap starts sound that the browser held back', async t => {
  t.after(() => browser.clear());
  const ana = await browser.open('ana', 'about:blank', { devices: { fps: 1 } });
  await ana.page.addInitScript(() => {
    const play = HTMLAudioElement.prototype.play;
    let tapped = false;
    addEventListener('click', () => (tapped = true), true);
    HTMLAudioElement.prototype.play = function () {
      return tapped ? play.call(this) : Promise.reject(new DOMException('', 'NotAllowedError'));
    };
  });
  await ana.page.goto(roomLink(server.origin, 'quiet', 'ana'));
  await seatExtra(t, 'quiet', 'bo');
  await ana.press('Turn on sound');
  assert.equal(await ana.tile({ name: 'bo' }).locator('audio').evaluate(audio => audio.paused), false);
});
