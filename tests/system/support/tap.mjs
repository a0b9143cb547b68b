// A relay before one node's cluster port. It has a thread of its own, so that the test's work does
// not delay the link.
import dgram from 'node:dgram';
import { once } from 'node:events';
import net from 'node:net';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';

/** Passes all that comes to a port of 127.0.0.2 on to that port of 127.0.0.1, as a NAT would. */
export async function openTap(port) {
  const worker = new Worker(new URL(import.meta.url), { workerData: port });
  await once(worker, 'message');
  return {
    port,
    /** Sends a UDP packet on to the node. */
    send: packet => worker.postMessage(packet),
    /** A copy of the next UDP packet that passes. */
    async overhear() {
      worker.postMessage('overhear');
      return (await once(worker, 'message'))[0];
    },
    close: () => worker.terminate(),
  };
}

async function relay(port) {
  const udp = dgram.createSocket('udp4').bind(port, '127.0.0.2');
  const send = packet => udp.send(packet, port, '127.0.0.1');
  udp.on('message', send);
  const tcp = net.createServer({ noDelay: true }, caller => {
    const onward = net.connect({ port, host: '127.0.0.1', noDelay: true });
    caller.pipe(onward).pipe(caller);
    caller.on('error', () => onward.destroy());
    onward.on('error', () => caller.destroy());
  });
  await once(tcp.listen(port, '127.0.0.2'), 'listening');
  parentPort.on('message', order => {
    if (order === 'overhear') udp.once('message', packet => parentPort.postMessage(packet));
    else send(order);
  });
  parentPort.postMessage('ready');
}

if (!isMainThread) await relay(workerData);
