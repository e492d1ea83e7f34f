"""One frame's fast fading, and the SINR that an allocation gets under it."""
