"""Makes the right runner for a scheme."""

import asyncio

from cellcut_server.coordinator.runners.built_in import BuiltInRunner
from cellcut_server.coordinator.runners.plugin import PluginRunner
from cellcut_server.coordinator.runners.runner import Runner, SchemeChoice
from cellcut_server.coordinator.threads import in_thread


def start_runner(choice: SchemeChoice) -> Runner:
    """Before the coordinator runs. It blocks, and raises InputError for a wrong choice."""
    if not choice.is_plugin:
        return BuiltInRunner(choice)
    plugin = PluginRunner(choice)
    try:
        plugin.wait_for_start()
    except BaseException:
        plugin.close()
        raise
    return plugin


class Starter:
    """Starts runners beside a coordinator that is running, one at a time."""

    def __init__(self) -> None:
        self._plugin: PluginRunner | None = None

    async def start(self, choice: SchemeChoice) -> Runner:
        if not choice.is_plugin:
            return await in_thread(lambda: BuiltInRunner(choice))
        plugin = self._plugin = PluginRunner(choice)
        try:
            await asyncio.wrap_future(plugin.constructed)
            await in_thread(plugin.prepare_cells)
        except BaseException:
            plugin.close()
            raise
        finally:
            self._plugin = None
        return plugin

    def abandon(self) -> None:
        """Make `start` fail if it is waiting for a user's code, which may never return."""
        if self._plugin is not None and not self._plugin.constructed.done():
            self._plugin.close()
