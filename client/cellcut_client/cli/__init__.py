"""The `cellcut` command."""


def main() -> None:
    try:
        from cellcut_client.cli.app import run

        run()
    except KeyboardInterrupt:  # even while modules load
        raise SystemExit(130) from None
