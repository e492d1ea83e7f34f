"""The floor under the loop: 19 grpc.aio streams that carry bytes and do nothing else.

With --tuned, the two processes get the scheduling policy, the cores and the polling of `demo`.
"""

import asyncio
import gc
import json
import subprocess
import sys
import time

import grpc
import numpy as np
import uvloop

from cellcut.net.channel import CHANNEL_OPTIONS, SERVER_OPTIONS
from cellcut_client.cli.busy_poll import start_polling
from cellcut_client.cli.os_tuning import split_cores, use_batch_policy

TUNED = "--tuned" in sys.argv
STREAMS, FRAME_S = 19, 0.005
REPORT, MAP = bytes(3010), bytes(460)  # the sizes at 25 mobiles a cell, under bsc2


async def tuned(work):
    if TUNED:
        start_polling()
    return await work


async def serve():
    async def answer(_requests, context):
        while await context.read() is not grpc.aio.EOF:
            await context.write(MAP)

    methods = {"Echo": grpc.stream_stream_rpc_method_handler(answer)}
    handler = grpc.method_handlers_generic_handler("bench", methods)
    server = grpc.aio.server(handlers=[handler], options=SERVER_OPTIONS)
    port = server.add_insecure_port("127.0.0.1:0")
    await server.start()
    print(port, flush=True)
    await asyncio.to_thread(sys.stdin.read)
    await server.stop(0)


async def exchange(call):
    await call.write(REPORT)
    await call.read()


async def measure(target, frames):
    """The figures of a demo's summary. Each stream has a connection of its own."""
    channels = [grpc.aio.insecure_channel(target, CHANNEL_OPTIONS) for _ in range(STREAMS)]
    calls = [channel.stream_stream("/bench/Echo")() for channel in channels]
    await asyncio.gather(*map(exchange, calls))
    loops_s, begun = [], time.perf_counter()
    for frame in range(1, frames + 1):
        start = time.perf_counter()
        await asyncio.gather(*map(exchange, calls))
        loops_s.append(time.perf_counter() - start)
        await asyncio.sleep(begun + frame * FRAME_S - time.perf_counter())
    return {
        "frames": frames,
        "frames_per_second": frames / (time.perf_counter() - begun),
        "loop_p50_ms": 1e3 * np.median(loops_s),
        "late_frames": sum(loop_s > FRAME_S for loop_s in loops_s),
    }


def main(frames):
    if TUNED:
        use_batch_policy()
    command = [sys.executable, "-m", "benchmarks.echo", "serve", *sys.argv[2:]]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        if TUNED:
            split_cores(server.pid)
        target = f"127.0.0.1:{int(server.stdout.readline())}"
        print(json.dumps(uvloop.run(tuned(measure(target, frames)))))


if __name__ == "__main__":
    gc.freeze()
    if sys.argv[1] == "serve":
        uvloop.run(tuned(serve()))
    else:
        main(int(sys.argv[1]))
