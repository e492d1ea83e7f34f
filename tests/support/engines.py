"""Two ways to build the image and run compose's services from it."""

import json
import os
import shutil
import signal
import ssl
import subprocess
from pathlib import Path

import psutil

from tests.support.compose import Loopback
from tests.support.processes import wait_until

_NAME = "cellcut-check"
_DEBIAN = "cellcut-debian:trixie"
_LONGEST_S = 1800


def choose_engine(checkout, scratch):
    """None if there is neither."""
    if shutil.which("docker") and _run("docker", "info").returncode == 0:
        return Docker(checkout)
    return Buildah(checkout, scratch) if shutil.which("buildah") else None


def _run(*command, **options):
    command = [*map(str, command)]
    return subprocess.run(command, capture_output=True, text=True, timeout=_LONGEST_S, **options)


def _output(*command, **options):
    done = _run(*command, **options)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout.strip()


class Docker:
    """Compose itself, in a project of its own. It needs the ports 50051 and 9465."""

    def __init__(self, checkout):
        self._compose = ("docker", "compose", "-p", _NAME, "-f", checkout / "docker-compose.yml")

    def build(self):
        """Returns the image's layers."""
        _output(*self._compose, "build", "coordinator")
        return json.loads(_output("docker", "inspect", "cellcut:local"))[0]["RootFS"]["Layers"]

    def megabytes(self):
        return json.loads(_output("docker", "inspect", "cellcut:local"))[0]["Size"] / 1e6

    def start(self, service, **variables):
        """Returns once it is healthy."""
        _output(*self._compose, "up", "--wait", "--no-deps", service, env=os.environ | variables)

    def execute(self, service, *command):
        return _output(*self._compose, "exec", "-T", service, *command)

    def user_of(self, service):
        return int(self.execute(service, "stat", "--format=%u", "/proc/1"))

    def stop(self, service):
        """Returns its exit code."""
        _output(*self._compose, "stop", service)
        return json.loads(_output(*self._compose, "ps", "-a", "--format=json", service))["ExitCode"]

    def close(self):
        _run(*self._compose, "down", "--volumes")


class Buildah:
    """Each service in a chroot, on this machine's loopback. It needs root."""

    def __init__(self, checkout, scratch):
        self._checkout, self._scratch, self._network = checkout, scratch, Loopback()
        self._running = {}  # by service: its container, its settings, and buildah's process
        self._cache = scratch / "cache"
        self._cache.mkdir()
        os.chown(self._cache, 10001, 10001)  # Docker gives a new volume the owner in the image

    def build(self):
        # pip in the build trusts what this machine trusts, such as a company's proxy.
        bundle = ssl.get_default_verify_paths().cafile
        trust = [f"--volume={bundle}:/etc/ssl/certs/ca-certificates.crt:ro"] * bool(bundle)
        _output(
            *("buildah", "bud", "--isolation=chroot", "--layers", *trust, f"--tag={_NAME}"),
            f"--build-arg=BASE_IMAGE={os.environ.get('BASE_IMAGE') or self._debian()}",
            *("--file", self._checkout / "docker/Dockerfile", self._checkout),
        )
        return self._image()["OCIv1"]["rootfs"]["diff_ids"]

    def _debian(self):
        """A base image that needs no registry."""
        if _run("buildah", "inspect", "--type=image", _DEBIAN).returncode:
            root, packages = self._scratch / "debian", "python3,python3-venv,ca-certificates"
            _output("debootstrap", "--variant=minbase", f"--include={packages}", "trixie", root)
            for folder in ("var/cache/apt", "var/lib/apt/lists"):
                shutil.rmtree(root / folder)
            container = _output("buildah", "from", "scratch")
            _output("buildah", "add", container, root, "/")
            _output("buildah", "config", "--env=PATH=/usr/sbin:/usr/bin", container)
            _output("buildah", "commit", "--rm", container, _DEBIAN)
        return f"localhost/{_DEBIAN}"

    def _image(self):
        return json.loads(_output("buildah", "inspect", "--type=image", _NAME))

    def megabytes(self):
        return sum(layer["size"] for layer in json.loads(self._image()["Manifest"])["layers"]) / 1e6

    def start(self, service, **variables):
        settings = self._network.services(**variables)[service]
        container = _output("buildah", "from", "--pull-never", _NAME)
        command = [*self._image()["OCIv1"]["config"]["Entrypoint"], *settings["command"]]
        log = self._scratch / f"{service}.log"
        with log.open("w") as file:
            run = [*self._in(container, settings), *command]
            process = subprocess.Popen(run, stdin=subprocess.DEVNULL, stdout=file, stderr=file)
        self._running[service] = container, settings, process

        def is_healthy():
            assert process.poll() is None, log.read_text()
            test = settings["healthcheck"]["test"][1:]
            return _run(*self._in(container, settings), *test).returncode == 0

        wait_until(is_healthy, int(settings["healthcheck"]["start_period"].removesuffix("s")))

    def _in(self, container, settings):
        options = [f"--env={name}={value}" for name, value in settings["environment"].items()]
        for volume in settings["volumes"]:
            source, _, target = volume.partition(":")
            folder = self._cache if source == "numba-cache" else Path(self._checkout, source)
            options.append(f"--volume={folder}:{target}")
        options.append(f"--workingdir={settings['working_dir']}")
        return "buildah", "run", "--isolation=chroot", *options, container, "--"

    def execute(self, service, *command):
        container, settings, _ = self._running[service]
        return _output(*self._in(container, settings), *map(self._network.localized, command))

    def _process_of(self, service):
        below = psutil.Process(self._running[service][2].pid).children(recursive=True)
        return next(process for process in below if process.name() == "cellcut")

    def user_of(self, service):
        return self._process_of(service).uids().effective

    def stop(self, service):
        container, _, process = self._running[service]
        if process.poll() is None:
            self._process_of(service).send_signal(signal.SIGTERM)
        code = process.wait(10)  # as long as compose waits
        _output("buildah", "rm", container)
        del self._running[service]
        return code

    def close(self):
        for service in [*self._running]:
            self.stop(service)
