"""cellcut status"""

from cellcut.net.address import DEFAULT_COORDINATOR
from cellcut.text.phrases import quoted
from cellcut_client.cli import network, options
from cellcut_client.cli.control import call, plain_settings, print_settings
from cellcut_client.cli.terminal import plain_table, print_json, results

_STATUS_S = 3.0


def status(
    coordinator: network.Coordinator = DEFAULT_COORDINATOR,
    tls: network.UseTls = False,
    tls_ca: network.TlsCa = None,
    tls_cert: network.TlsCert = None,
    tls_key: network.TlsKey = None,
    json: options.Json = False,
) -> None:
    """Show a running coordinator's settings and agents. Fails if it does not answer."""
    from cellcut.v1.coordinator_pb2 import StatusRequest

    credentials = network.tls_from(tls, tls_ca, tls_cert, tls_key)
    now = call(
        coordinator, credentials, lambda stub: stub.Status(StatusRequest(), timeout=_STATUS_S)
    )
    agents = [
        {
            "cells": a.cells[:],
            "mobiles": a.mobiles,
            "missed_frames": a.missed_frames,
            "live": a.live,
            "problem": a.problem,
            "plans": a.plans,
        }
        for a in now.agents
    ]
    if json:
        state = {
            "epoch": now.epoch,
            "next_frame": now.next_frame,
            "recording": now.recording,
            "recording_problem": now.recording_problem,
            "makes_plans": now.makes_plans,
            "round": now.round,
            "plan_problem": now.plan_problem,
        }
        print_json(plain_settings(now.settings) | state | {"agents": agents})
        return
    print_settings(now.settings)
    results.print(
        f"Frame    {now.next_frame} of epoch {now.epoch}{', recording' * now.recording}\n"
        f"Agents   {len(agents)}, with {sum(a.mobiles for a in now.agents)} mobiles"
    )
    if now.makes_plans:
        results.print(f"Plan     {f'of round {now.round}' if now.round else 'none yet'}")
    for problem in filter(None, (now.recording_problem, now.plan_problem)):
        results.print(f"Problem  {problem}", soft_wrap=True)
    for a in now.agents:
        if a.problem:
            results.print(f"Problem  cell {quoted(a.cells[0])}: {a.problem}", soft_wrap=True)
    if agents:
        table = plain_table("Cell", "Cells", "Mobiles", "Gets", "State")
        for a in now.agents:
            pace = "late" if a.missed_frames else "see above" if a.problem else "on time"
            state_text = pace if a.live else "silent"
            name, gets = quoted(a.cells[0])[1:-1], "plans" if a.plans else "maps"
            table.add_row(name, str(len(a.cells)), str(a.mobiles), gets, state_text)
        results.print(table)
