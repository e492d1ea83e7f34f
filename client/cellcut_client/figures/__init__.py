"""Result figures, for studies and the emulator alike."""
