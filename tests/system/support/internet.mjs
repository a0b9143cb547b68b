// A small internet of network namespaces: hosts on one bridge, each behind a line with real delay.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { findProgram } from './browser.mjs';
import { linkUp } from './browser_network.mjs';
import { Program, until } from './server.mjs';
import { scratchFolder } from './signalling.mjs';

/** Runs a command with a network of its own. All that it starts ends with it. */
export const ISOLATED = ['unshare', '--map-root-user', '--net', '--pid', '--mount-proc', '--kill-child'];
export const HUB = '10.77.0.1';

/** Why this machine cannot make the network, or false if it can. */
export function lacksNamespaces() {
  const missing = ['unshare', 'nsenter', 'ip', 'nft', 'vde_switch', 'wirefilter'].filter(name => !findProgram(name));
  if (missing.length > 0) return `${missing.join(', ')} not on PATH`;
  const { status, stderr } = spawnSync(ISOLATED[0], [...ISOLATED.slice(1), 'ip', 'tuntap', 'add', 'mode', 'tap']);
  return status !== 0 && `network namespaces with tap devices are not permitted: ${stderr}`;
}

function shell(script, prefix = []) {
  const [file, ...args] = [...prefix, 'sh', '-ec', script];
  execFileSync(file, args, { stdio: ['ignore', 'ignore', 'inherit'] });
}

/** Call it only under `ISOLATED`: it refuses a namespace that has any device but loopback. */
export function makeHub() {
  const devices = JSON.parse(execFileSync('ip', ['-json', 'link']));
  if (devices.some(device => device.ifname !== 'lo' && device.flags.includes('UP'))) {
    throw new Error('this is not a new network namespace');
  }
  shell(`ip link set lo up; ip link add hub type bridge; ip address add ${HUB}/24 dev hub; ${linkUp('hub')}`);
  // Chromium gathers candidates only on a network that has a default route.
  shell('ip route add default dev hub');
}

/** Adds a host whose line to the hub takes `delayMs` each way. Programs run there under its `prefix`. */
export async function addHost(number, delayMs) {
  const [address, near, far, hub] = [`10.77.0.${number}`, `near${number}`, `far${number}`, `${scratchFolder()}/vde`];
  const holder = new Program(['unshare', '--net', 'sh', '-c', 'echo made; exec sleep infinity']);
  await holder.printed(/made/);
  const prefix = ['nsenter', '--net', '--target', String(holder.pid)];

  // Not every kernel has netem, so the delay is wirefilter's, between two tap devices.
  shell(`ip tuntap add ${near} mode tap; ip tuntap add ${far} mode tap`);
  shell(`ip link set ${near} master hub; ${linkUp(near)}`);
  // Both programs end when their input does.
  new Program(['sh', '-c', `sleep infinity | vde_switch --hub --tap ${far} --sock ${hub}`]);
  await until('the switch', () => fs.existsSync(`${hub}/ctl`));
  new Program(['sh', '-c', `sleep infinity | wirefilter -v ${hub}:tap://${near} -d ${delayMs}`]);
  shell(`ip link set ${far} netns ${holder.pid}`);
  shell(`ip link set lo up; ip address add ${address}/24 dev ${far}; ${linkUp(far)}`, prefix);
  shell(`nft 'add table ip faults; add chain ip faults in { type filter hook input priority 0; }'`, prefix);
  return { address, prefix };
}

/** Drops every packet between two hosts, until the function that it returns is called. */
export function cut(one, other) {
  shell(`nft add rule ip faults in ip saddr ${other.address} drop`, one.prefix);
  shell(`nft add rule ip faults in ip saddr ${one.address} drop`, other.prefix);
  return () => [one, other].forEach(host => shell('nft flush chain ip faults in', host.prefix));
}
