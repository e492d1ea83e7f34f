"""The slow time scale: rounds that turn the latest reports into a power plan."""
