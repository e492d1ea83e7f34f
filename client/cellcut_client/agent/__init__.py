"""Connects a base station to the coordinator. See docs/agents.md."""

from cellcut.tls import Tls
from cellcut.transport import RefusedError
from cellcut_client.agent.agent import Agent
from cellcut_client.agent.plan_agent import PlanAgent
from cellcut_client.agent.subchannel_map import SubchannelMap
from cellcut_client.agent.sync import SyncAgent, SyncPlanAgent

__all__ = [
    "Agent",
    "PlanAgent",
    "RefusedError",
    "SubchannelMap",
    "SyncAgent",
    "SyncPlanAgent",
    "Tls",
]
