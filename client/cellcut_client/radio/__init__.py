"""The truth that schemes never see: positions, path loss, fading and the resulting SINR."""

from cellcut_client.radio.breakdown import Breakdown, Term, explain
from cellcut_client.radio.run import Outcome, Run
from cellcut_client.radio.world import World

__all__ = ["Breakdown", "Outcome", "Run", "Term", "World", "explain"]
