"""The truth that schemes never see: positions, path loss, fading and the resulting SINR."""

from cellcut_client.radio.channel import Channel
from cellcut_client.radio.world import World

__all__ = ["Channel", "World"]
