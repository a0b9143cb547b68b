// What a server says to people, to operators and to strangers.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import dgram from 'node:dgram';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import path from 'node:path';
import { after, before, describe, test } from 'node:test';
import { allMeet, findProgram, launch } from './support/browser.mjs';
import { freePort, run, serve, start, until } from './support/server.mjs';
import { bearer, Caller, makeKeys, scratchFolder } from './support/signalling.mjs';

/** Unlike fetch, this sends any header as given. */
async function statusOf(url, headers) {
  const [response] = await once(http.get(url, { headers }), 'response');
  response.resume();
  return response.statusCode;
}

describe('the command line', () => {
  test('names what is wrong, and ends with status 2', async () => {
    for (const [args, cause] of [
      [['serve', '--prot', '1'], /--prot/],
      [['serve', '--port', 'eighty'], /--port must be a whole number from 0 to 65535/],
      [['serve', '--ladder-kbps', '128,fast'], /--ladder-kbps must be .*"fast"/],
      [['serve', '--public-url', 'example.org'], /--public-url.*not a URL/],
      [['serve', '--tls-cert', 'a.pem'], /--tls-cert and --tls-key/],
      [['serve', '--keys', scratchFolder()], /operator\.key/],
      [['invite', 'standup'], /invite needs --keys/],
      [['dance'], /dance/],
    ]) {
      const { status, stdout, stderr } = await run(args);
      assert.deepEqual([status, stdout], [2, ''], args.join(' '));
      assert.match(stderr, cause);
    }
  });

  test('flags override the environment, which overrides the file', async () => {
    const file = path.join(scratchFolder(), 'settings.toml');
    fs.writeFileSync(file, `keys = "${(await makeKeys()).folder}"\npublic_url = "https://file.example"\n`);
    const link = async (flags, env) => (await run(['invite', 'é', '--settings', file, ...flags], { env })).stdout;
    const env = { VSKYCONF_PUBLIC_URL: 'https://env.example' };
    assert.match(await link([]), /^https:\/\/file\.example\/r\/%C3%A9#t=\S+\n$/);
    assert.match(await link([], env), /^https:\/\/env\.example\//);
    assert.match(await link(['--public-url', 'https://flag.example'], env), /^https:\/\/flag\.example\//);
  });
});

describe('on loopback', () => {
  let server;
  const join = fields => Caller.join(`${server.origin}/ws`, fields);
  before(async () => (server = await serve(['--capacity', 3, '--room-size', 2])));
  after(async () => assert.equal(await server.stop(), 0));

  test('a port in use is a clear failure', async () => {
    const { status, stderr } = await run(['serve', '--port', new URL(server.origin).port]);
    assert.equal(status, 1);
    assert.match(stderr, /in use; choose another --port/);
  });

  test('the page comes compressed, cacheable and under a content policy', async () => {
    const page = await fetch(server.link);
    const [, script] = /src="([^"]*main\.js)"/.exec(await page.text());
    const main = await fetch(server.origin + script);
    assert.equal(await main.text(), fs.readFileSync(new URL('../../apps/web/main.js', import.meta.url), 'utf8'));
    assert.match(main.headers.get('cache-control'), /immutable/);
    assert.equal(page.headers.get('cache-control'), 'no-cache');
    assert.equal(page.headers.get('content-encoding'), 'gzip');
    assert.match(page.headers.get('content-security-policy'), /default-src 'self'/);
    assert.equal(await statusOf(server.link, { 'If-None-Match': page.headers.get('etag') }), 304);
    assert.equal(await statusOf(`${server.origin}/favicon.ico`), 204);
    assert.equal(await statusOf(`${server.origin}/static/..%2FCMakeLists.txt`), 404);
  });

  test('a proxy or a foreign page cannot open it by accident', async () => {
    assert.equal(await statusOf(`${server.origin}/healthz`), 200);
    assert.equal(await statusOf(`${server.origin}/healthz`, { Host: 'call.example' }), 403);
    assert.equal(await statusOf(`${server.origin}/healthz`, { 'X-Forwarded-For': '192.0.2.1' }), 403);
    await assert.rejects(Caller.connect(`${server.origin}/ws`, { origin: 'https://other.example' }), /403/);
  });

  test('a full room and a full node refuse politely, but not someone who comes back', async () => {
    const secret = 'the same secret both times';
    const seated = [await join({ room: 'a', secret }), await join({ room: 'a' })];
    await seated[0].next('roster', roster => roster.members.length === 2);
    assert.equal((await (await join({ room: 'a' })).next('error')).code, 'room_full');

    seated.push(await join({ room: 'b' }));
    await seated[2].next('welcome');
    assert.equal((await (await join({ room: 'b' })).next('error')).code, 'node_full');

    const again = await join({ room: 'a', secret });
    assert.equal((await seated[0].next('error')).code, 'replaced');
    await again.next('roster', roster => roster.members.length === 2);
    await Promise.all([again, ...seated].map(caller => caller.leave()));
  });

  test('Prometheus accepts the metrics', { skip: !findProgram('promtool') }, async () => {
    const input = await (await fetch(`${server.origin}/metrics`)).text();
    assert.match(input, /^vskyconf_people_capacity 3$/m);
    const { status, stderr } = spawnSync('promtool', ['check', 'metrics'], { input, encoding: 'utf8' });
    assert.equal(status, 0, stderr);
  });
});

describe('under sign-in, while a call goes on', () => {
  const room = 'réunion';
  let keys, server, browser, ana, bo, token, since;
  const join = fields => Caller.join(`${server.origin}/ws`, { room, token, ...fields });
  const makeRoom = (headers, name) =>
    fetch(`${server.origin}/api/rooms`, { method: 'POST', headers, body: JSON.stringify({ room: name }) });

  before(async () => {
    keys = await makeKeys();
    const port = await freePort();
    const url = `http://127.0.0.1:${port}`;
    server = await serve(['--port', port, '--public-url', url, '--keys', keys.folder, '--log-level', 'debug']);
    token = await keys.invite(room);
    browser = await launch();
    ana = await browser.join(server.origin, room, 'ana', { token });
    bo = await browser.join(server.origin, room, 'bo', { token });
    await allMeet([ana, bo]);
    since = Date.now();
  });
  after(async () => {
    await browser?.close();
    await server?.stop();
  });

  test("making a room and reading the metrics take the operator's key", async () => {
    for (const headers of [{}, bearer(token)]) {
      assert.equal((await makeRoom(headers)).status, 401);
      assert.equal(await statusOf(`${server.origin}/metrics`, headers), 401);
    }
    assert.equal((await makeRoom(bearer(keys.operator))).status, 200);
    assert.equal((await makeRoom(bearer(keys.operator), '../x')).status, 400);
    assert.equal(await statusOf(`${server.origin}/metrics`, bearer(keys.operator)), 200);
  });

  test('the room API shows the flows to insiders alone', async () => {
    const url = `${server.origin}/api/rooms/${encodeURIComponent(room)}`;
    assert.equal(await statusOf(url), 401);
    assert.equal(await statusOf(url, bearer(await keys.invite('another'))), 401);
    const { host, flows } = await (await fetch(url, { headers: bearer(token) })).json();
    assert.ok(['ana', 'bo'].includes(host));
    const edges = flows.flatMap(flow => flow.edges.map(edge => `${flow.source}: ${edge.from} to ${edge.to}`));
    assert.deepEqual(edges.sort(), ['ana: ana to bo', 'bo: bo to ana']);
  });

  test('a missing, expired, altered or misplaced invitation is refused', async () => {
    for (const [wrong, cause] of [
      [undefined, /takes an invitation/],
      [await keys.invite(room, '--hours', 0), /expired/],
      [await keys.invite('another'), /another room/],
      [await keys.invite(room, '--role', 'viewer'), /only for watching/],
      [token.slice(0, -2), /not valid/],
    ]) {
      const caller = await join({ token: wrong });
      const { code, message, fatal } = await caller.next('error');
      assert.deepEqual([code, fatal], ['unauthorized', true]);
      assert.match(message, cause);
      await caller.closed;
    }
  });

  test('an application can sign invitations itself, and passing one on does not renew it', async () => {
    const exp = Math.floor(Date.now() / 1000) + 60;
    const parts = [{ alg: 'HS256' }, { v: 1, room: 'own', exp }];
    const content = parts.map(part => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
    const secret = fs.readFileSync(path.join(keys.folder, 'signing.key'), 'utf8').trim();
    const signature = createHmac('sha256', secret).update(content).digest('base64url');
    const caller = await join({ room: 'own', token: `${content}.${signature}` });
    const { invitation } = await caller.next('welcome');
    assert.deepEqual(JSON.parse(Buffer.from(invitation.split('.')[1], 'base64url')), { ...parts[1], role: 'guest' });
    await caller.leave();
  });

  test('only the owner removes people, and they stay out', async () => {
    const made = await (await makeRoom(bearer(keys.operator))).json();
    const owner = await join(made);
    const { id: ownerId, invitation } = await owner.next('welcome');
    const asGuest = { room: made.room, token: invitation, secret: 'the secret of the guest' };
    const guest = await join(asGuest);
    const { id } = await guest.next('welcome');
    await owner.next('roster', roster => roster.members.length === 2);

    guest.send({ type: 'remove', id: ownerId });
    assert.equal((await guest.next('error')).code, 'not_owner');
    owner.send({ type: 'remove', id });
    assert.equal((await guest.next('error')).code, 'removed');
    assert.equal((await (await join(asGuest)).next('error')).code, 'removed');
    await owner.leave();
  });

  test('a malformed message or offer gets an error, and the socket stays', async () => {
    const caller = await join();
    for (const [message, code] of [
      ['{"type":', 'bad_message'],
      [{ type: 'wants', tiles: [{ id: -1 }] }, 'bad_message'],
      [{ type: 'offer', sdp: 'v=0\r\nm=video' }, 'bad_offer'],
    ]) {
      caller.send(message);
      const error = await caller.next('error');
      assert.deepEqual([error.code, error.fatal], [code, false]);
    }
    caller.send({ type: 'ping' });
    await caller.next('pong');
    await caller.leave();
  });

  test('an oversized message, or too many, ends the socket', async () => {
    const large = await join();
    await large.next('welcome');
    large.send('x'.repeat(1024 * 1024 + 1));
    assert.equal(await large.closed, 1009);

    const fast = await join();
    for (let i = 0; i < 1000; i++) fast.send({ type: 'ping' });
    assert.equal((await fast.next('error')).code, 'too_fast');
    await fast.closed;
  });

  test('junk gets a status on the HTTP port, and is counted on the media port', async () => {
    const [answer] = await once(net.connect(new URL(server.origin).port, '127.0.0.1').end('\0\0junk\r\n\r\n'), 'data');
    assert.match(String(answer), /^HTTP\/1.1 400/);

    const dropped = async () => {
      const text = await (await fetch(`${server.origin}/metrics`, { headers: bearer(keys.operator) })).text();
      return Number(/^vskyconf_edge_dropped_packets_total (\d+)/m.exec(text)[1]);
    };
    const before = await dropped();
    const [, port] = await server.printed(/media is on .* port (\d+)/);
    const socket = dgram.createSocket('udp4').unref();
    for (let first = 0; first < 256; first += 8) socket.send(Buffer.alloc(100, first), Number(port), '127.0.0.1');
    await until('every packet to be counted', async () => (await dropped()) >= before + 32);
  });

  test('the call was not disturbed, and no secret was printed', async () => {
    await ana.watch(bo, 1);
    for (const [viewer, sender] of [[ana, bo], [bo, ana]]) {
      const { longestFreezeMs } = await viewer.videoSince(sender, since);
      assert.ok(longestFreezeMs < 1000, `${viewer.name} froze for ${longestFreezeMs} ms`);
      assert.deepEqual(viewer.errors, []);
    }
    for (const secret of [keys.operator, token]) assert.ok(!(server.stdout + server.stderr).includes(secret));
  });
});

test('the gateway relays a node that has no public URL, and the call outlives the gateway', async t => {
  const keys = await makeKeys();
  const [port, clusterPort] = [await freePort(), await freePort()];
  const origin = `http://127.0.0.1:${port}`;
  const gateway = start(['gateway', '--keys', keys.folder, '--port', port, '--cluster-port', clusterPort, '--public-url', origin]);
  const node = start(['node', '--keys', keys.folder, '--port', 0, '--gateway', `127.0.0.1:${clusterPort}`, '--region', 'here']);
  const browser = await launch();
  t.after(() => Promise.all([browser.close(), gateway.stop(0), node.stop(0)]));

  const token = await keys.invite('far');
  const offered = () => fetch(`${origin}/api/rooms/far/nodes`, { headers: bearer(token) }).then(r => r.json(), () => ({}));
  const [{ socket }] = await until('the node to register', async () => (await offered()).nodes);
  assert.match(socket, /^\/relay\//);
  assert.equal((await (await Caller.join(origin + socket, { room: 'far' })).next('error')).code, 'unauthorized');
  const caller = await Caller.join(origin + socket, { room: 'far', token });
  assert.ok((await caller.next('welcome')).invitation);
  await caller.leave();

  const whip = { method: 'POST', headers: { ...bearer(token), 'Content-Type': 'application/sdp' }, body: 'v=0' };
  assert.equal((await (await fetch(`${origin}/whip/far`, whip)).json()).code, 'bad_offer');

  const ana = await browser.join(origin, 'far', 'ana', { token });
  const bo = await browser.join(origin, 'far', 'bo', { token });
  await allMeet([ana, bo]);
  gateway.signal('SIGKILL');
  const { longestFreezeMs } = await ana.watch(bo, 3);
  assert.ok(longestFreezeMs < 1000, `ana froze for ${longestFreezeMs} ms`);
});
