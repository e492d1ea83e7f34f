"""A misbehaving client, as a process: python -m tests.support.faults.rogue ADDRESS MODE

Prints "started" once it is at work, and the status if its stream ends. Stops within a minute.
"""

import queue
import sys
import time

import grpc

from cellcut.net.channel import CHANNEL_OPTIONS
from cellcut.v1 import coordinator_pb2 as pb
from tests.support.faults.history import SUBCHANNELS

LIFETIME_S = 60


def report(frame, mobiles, cell):
    roster = pb.Roster(mobiles=[pb.Mobile(id=m, anchor=cell) for m in mobiles])
    snr_db = bytes(4 * SUBCHANNELS * len(mobiles))
    return pb.ScheduleRequest(report=pb.Report(frame=frame, roster=roster, snr_db=snr_db))


def act_as_agent(channel, mode):
    cell = "a" if mode == "claims-cell" else "rogue"
    mobiles = ["a-resident"] if mode == "claims-mobile" else ["stray"]
    outbox = queue.Queue(1)
    call = channel.stream_stream("/cellcut.v1.CoordinatorService/Schedule")(
        iter(outbox.get, None), timeout=LIFETIME_S
    )

    def send(request):
        outbox.put(
            request if isinstance(request, bytes) else request.SerializeToString(),
            timeout=LIFETIME_S,
        )

    def receive():
        return pb.ScheduleResponse.FromString(next(call))

    send(pb.ScheduleRequest(hello=pb.Hello(cells=[cell])))
    print("started", flush=True)
    frame, problem = receive().welcome.frame, ""
    for _ in range(100_000):
        send(b"\xff" * 99 if mode == "garbage" else report(frame, mobiles, cell))
        if mode == "stops-reading":
            frame += 1
        else:
            answer = receive().map
            frame = answer.next_frame
            if answer.problem != problem:
                print(problem := answer.problem, flush=True)
        time.sleep(0.005)


def flood(channel):
    """Sends as fast as it can. A slow machine may never reach the limit, so it stops by itself."""
    hello = pb.ScheduleRequest(hello=pb.Hello(cells=["rogue"]))
    requests = [hello, *[report(0, ["stray"], "rogue")] * 5000]
    call = channel.stream_stream("/cellcut.v1.CoordinatorService/Schedule")(
        (request.SerializeToString() for request in requests), timeout=LIFETIME_S
    )
    print("started", flush=True)
    for _ in call:
        pass
    print("OK", flush=True)


def watch_without_reading(channel):
    call = channel.unary_stream("/cellcut.v1.CoordinatorService/Watch")(b"", timeout=LIFETIME_S)
    call.initial_metadata()
    print("started", flush=True)
    time.sleep(LIFETIME_S)


if __name__ == "__main__":
    address, mode = sys.argv[1:]
    # A window this small fills within a few frames if nothing is read.
    small = (("grpc.http2.bdp_probe", 0), ("grpc.http2.lookahead_bytes", 512))
    with grpc.insecure_channel(address, CHANNEL_OPTIONS + small) as channel:
        try:
            special = {"watches": watch_without_reading, "floods": flood}
            special[mode](channel) if mode in special else act_as_agent(channel, mode)
        except grpc.RpcError as error:
            print(error.code().name, flush=True)
