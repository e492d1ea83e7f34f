"""The link layer, from SINR to delivered data: MCS choice (OLLA), lost blocks and queues."""
