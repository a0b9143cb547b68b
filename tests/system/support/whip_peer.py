"""Publishes by WHIP or watches by WHEP with aiortc, a WebRTC stack that shares no code with ours.

usage: whip_peer.py publish|watch URL TOKEN
Prints a line of JSON for the answer and for every 25 frames that arrive.
SIGTERM ends the session with a DELETE.
"""
import asyncio
import json
import signal
import sys
from contextlib import suppress
from urllib.parse import urljoin
from urllib.request import ProxyHandler, Request, build_opener

import aioice.ice
from aiortc import RTCConfiguration, RTCPeerConnection, RTCSessionDescription
from aiortc.mediastreams import AudioStreamTrack, MediaStreamError, VideoStreamTrack

# aioice leaves loopback out by default, and loopback is all that a test may use.
aioice.ice.get_host_addresses = lambda use_ipv4, use_ipv6: ["127.0.0.1"]


def say(**facts):
    print(json.dumps(facts), flush=True)


async def report(track):
    with suppress(MediaStreamError):
        while True:
            for _ in range(25):
                frame = await track.recv()
            say(kind=track.kind, width=getattr(frame, "width", None))


async def main(role, url, token):
    stop = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stop.set)
    peer = RTCPeerConnection(RTCConfiguration(iceServers=[]))
    peer.on("track", report)
    for track in (AudioStreamTrack(), VideoStreamTrack()):
        if role == "publish":
            peer.addTransceiver(track, "sendonly")
        else:
            peer.addTransceiver(track.kind, "recvonly")
    await peer.setLocalDescription(await peer.createOffer())

    headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/sdp"}
    http = build_opener(ProxyHandler({}))
    answer = http.open(Request(url, peer.localDescription.sdp.encode(), headers))
    await peer.setRemoteDescription(RTCSessionDescription(answer.read().decode(), "answer"))
    say(status=answer.status)

    await stop.wait()
    session = urljoin(url, answer.headers["Location"])
    say(deleted=http.open(Request(session, None, headers, method="DELETE")).status)
    await peer.close()


asyncio.run(main(*sys.argv[1:]))
