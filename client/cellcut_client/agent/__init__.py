"""Connects a base station to the coordinator. See docs/agents.md."""

from cellcut.tls import Tls
from cellcut.transport import RefusedError
from cellcut_client.agent.agent import Agent
from cellcut_client.agent.subchannel_map import SubchannelMap

__all__ = ["Agent", "RefusedError", "SubchannelMap", "Tls"]
