// A call across three nodes with real delay between them, while the path between two is cut.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import fs from 'node:fs';
import https from 'node:https';
import os from 'node:os';
import { json } from 'node:stream/consumers';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { allMeet, launch } from './support/browser.mjs';
import { Cluster, longestFreezeMs, MODEST_PHONE } from './support/cluster.mjs';
import { addHost, cut, HUB, ISOLATED, lacksNamespaces, makeHub } from './support/internet.mjs';
import { Program, until } from './support/server.mjs';
import { bearer } from './support/signalling.mjs';

const HOMES = { ana: 'eu', bo: 'us', cy: 'sg' };
/** Each way between a node and the hub, where the browsers are. Between two nodes it is twice this. */
const LINE_MS = 20;
const NODE_PORT = 8081;

/** The nodes have no name that browsers trust, so they are also reached through the gateway. */
async function startCluster() {
  makeHub();
  const cluster = await Cluster.prepare({ signIn: true, host: HUB });
  cluster.startGateway();
  const hosts = {};
  for (const [index, region] of Object.values(HOMES).entries()) {
    const { address, prefix } = (hosts[region] = await addHost(index + 2, LINE_MS));
    cluster.startNode(region, ['--listen', '0.0.0.0', '--announce', address], { prefix, port: NODE_PORT });
  }
  await cluster.meshed();
  return { cluster, hosts };
}

/** A node with no name shows the cluster's certificate. */
async function askNode(cluster, host, path) {
  const trust = { ca: fs.readFileSync(`${cluster.keys.folder}/ca.crt`), checkServerIdentity: () => undefined };
  const request = https.get({ host, port: NODE_PORT, path, headers: bearer(cluster.keys.operator), ...trust });
  return json((await once(request, 'response'))[0]);
}

async function parentOf(cluster, source, receiver) {
  const { flows } = await cluster.ask('/api/rooms/talk');
  return flows.find(flow => flow.source === source)?.edges.find(edge => edge.to === receiver)?.from;
}

/** Two people with a direct flow, and a third. A link can be taken for thin after a stall of this machine. */
async function pairWithADetour(cluster) {
  const { nodes, links } = await cluster.ask('/api/status');
  for (const [one, other, third] of ['ana bo cy', 'bo cy ana', 'cy ana bo'].map(names => names.split(' '))) {
    const { name } = nodes.find(node => node.region === HOMES[third]);
    const roomy = links.filter(link => [link.from, link.to].includes(name) && link.kbps === null).length === 4;
    const direct = (await parentOf(cluster, one, other)) === one || (await parentOf(cluster, other, one)) === other;
    if (roomy && direct) return [one, other, third];
  }
  return null;
}

async function cutAndHeal(cluster, hosts, people) {
  // The last browser to start is still busy, and its pictures still stutter.
  await sleep(2000);
  const [one, other, third] = await until('a pair with a detour', () => pairWithADetour(cluster), 60_000);
  const before = await cluster.status('six links', ({ links }) => links.length === 6);
  assert.ok(before.links.every(link => link.delay_ms >= 1.9 * LINE_MS), JSON.stringify(before.links));
  const since = Date.now();

  const heal = cut(hosts[HOMES[one]], hosts[HOMES[other]]);
  await until('a detour', async () => (await parentOf(cluster, one, other)) === third);
  await until('a detour back', async () => (await parentOf(cluster, other, one)) === third);
  // Longer than it takes to give up on a TLS link, or on a silent member.
  await sleep(since + 7000 - Date.now());
  await allMeet(people);
  assert.deepEqual((await cluster.ask('/api/status')).calls, before.calls);
  const cutFreezeMs = await longestFreezeMs(people, since);

  const healed = Date.now();
  heal();
  await cluster.meshed();
  await cluster.status('every link to be up', ({ links }) => links.every(link => link.up));
  const linkedMs = Date.now() - healed;
  await sleep(1000);
  assert.deepEqual((await cluster.ask('/api/status')).calls, before.calls);
  const healFreezeMs = await longestFreezeMs(people, healed);

  console.log(`cut: froze for ${cutFreezeMs} ms, and for ${healFreezeMs} ms when healed; linked in ${linkedMs} ms`);
  assert.ok(Math.max(cutFreezeMs, healFreezeMs) < 1500);
}

/** The host's node loses both others, so that each side goes on as a call of its own. */
async function splitAndHeal(cluster, hosts, people) {
  const [ana, bo, cy] = people;
  const hostAccordingTo = async ({ address }) => (await askNode(cluster, address, '/api/rooms/talk')).host;
  const since = Date.now();
  const mends = [cut(hosts.eu, hosts.us), cut(hosts.eu, hosts.sg)];
  await until('each side to give the other up', async () => {
    const [alone, together] = [await ana.names(), await bo.names()];
    return alone.length === 0 && together.length === 1;
  });

  const healed = Date.now();
  mends.forEach(heal => heal());
  await allMeet(people);
  const metMs = Date.now() - healed;
  await until('one host', async () => {
    const named = new Set(await Promise.all(Object.values(hosts).map(hostAccordingTo)));
    return named.size === 1 && !named.has(undefined);
  });
  const freezeMs = await longestFreezeMs([bo, cy], since);

  console.log(`split: the two together froze for ${freezeMs} ms; all met ${metMs} ms after it healed`);
  assert.ok(freezeMs < 1500);
}

if (process.argv[2] === 'isolated') {
  const { cluster, hosts } = await startCluster();
  // A browser that is loading must not hold up the lines, or they become real bottlenecks.
  os.setPriority(Math.min(os.getPriority() + 10, os.constants.priority.PRIORITY_LOW));
  const browser = await launch({ hosts: ['10.77.0.*'] });
  try {
    const token = await cluster.keys.invite('talk');
    const people = [];
    for (const [name, region] of Object.entries(HOMES)) {
      people.push(await browser.join(cluster.origin, 'talk', name, { region, token, ...MODEST_PHONE }));
    }
    await allMeet(people);
    await cutAndHeal(cluster, hosts, people);
    await splitAndHeal(cluster, hosts, people);
  } catch (error) {
    console.log(JSON.stringify([await cluster.ask('/api/rooms/talk'), await cluster.ask('/api/status')]));
    throw error;
  } finally {
    await browser.close();
    await cluster.stop();
  }
  process.exit(0);
}

test('flows go round a cut, and a split call joins up again', { skip: lacksNamespaces() }, async t => {
  const inside = new Program([...ISOLATED, process.execPath, fileURLToPath(import.meta.url), 'isolated']);

  assert.equal(await inside.exited, 0, inside.stdout + inside.stderr);
  t.diagnostic(inside.stdout.trim());
});
