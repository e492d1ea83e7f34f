import pytest
from typer.main import get_command

from cellcut_client.cli.app import app
from cellcut_client.study.comparison import PAPER_SCHEMES
from cellcut_server.scheduling import SCHEMES

COMMANDS = get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_an_option_and_its_environment_variable_have_one_name(name):
    for parameter in COMMANDS[name].params:
        if parameter.opts[0].startswith("--"):
            assert parameter.opts[0][2:].replace("-", "_") == parameter.name


def test_the_help_knows_the_schemes_without_importing_them():
    defaults = {p.name: p for name in ("serve", "compare") for p in COMMANDS[name].params}
    assert defaults["scheme"].help.startswith(", ".join(SCHEMES))
    assert defaults["schemes"].default == ",".join(PAPER_SCHEMES)
