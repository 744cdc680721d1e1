"""The server: a state, its clock and its transports, on one event loop."""

import asyncio
import gc
import hashlib
import ipaddress
import signal
import socket
import ssl
import sys
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import uvicorn

from cdl.base.faults import refuse
from cdl.live.access import Access
from cdl.live.broker import Broker
from cdl.live.folders import Folders
from cdl.live.pace import Pace
from cdl.live.region import Region, begin
from cdl.live.store import DATABASE, Store
from cdl.live.web.app import build_app
from cdl.live.web.context import Live
from cdl.logs import log
from cdl.scenario.load import load_scenario

GRACE = 3  # seconds for requests under way, when told to stop
FULL_COLLECTIONS_APART = 1000  # A day is one growing heap with little garbage, and a full collection stalls every call.

Job = Callable[[], Coroutine[Any, Any, None]]


@dataclass(frozen=True)
class Options:
    scenario: Path | None
    state: Path
    host: str
    port: int
    speed: float | None  # None: as it was
    folders: Path | None
    broker: Broker | None
    tls_cert: Path | None
    tls_key: Path | None
    allow_plain_http: bool


def serve(options: Options, announce: Callable[[Live, str], None]) -> None:
    """Run until a signal says stop. `announce` is given the address once calls are being taken."""
    _check_certificate(options)
    with ExitStack() as stack:
        listener = stack.enter_context(_bind(options))
        region = Region(stack.enter_context(closing(open_state(options.state, options.scenario))))
        live = Live(region, Pace(region), Access(options.state, region.participants))
        if options.speed is not None:
            live.pace.set_speed(options.speed)
        jobs = [live.pace.run, *_transports(live, options)]
        server = uvicorn.Server(_configuration(live, options))
        gc.freeze()
        gc.set_threshold(*gc.get_threshold()[:2], FULL_COLLECTIONS_APART)
        for stop in (signal.SIGINT, signal.SIGTERM):  # Uvicorn hands a signal on to these once it has stopped.
            signal.signal(stop, lambda *_: setattr(server, "should_exit", True))
        listener.listen(socket.SOMAXCONN)
        announce(live, _address(listener, options))
        try:
            asyncio.run(_run(server, listener, jobs))
        except ExceptionGroup:
            if region.fault:
                raise region.fault from None
            raise


def open_state(folder: Path, path: Path | None) -> Store:
    """A state that exists keeps its own copy of its scenario, so the file is read only to begin one."""
    scenario = None if (folder / DATABASE).exists() else load_scenario(_needed(path, folder))
    store = Store.own(folder)
    try:
        with store.reading():
            if store.is_new:
                begin(store, scenario or load_scenario(_needed(path, folder)), _origin(path))
            elif path and _origin(path) != store.setting("origin"):
                why = f"{path} is not the file that it began with; to use that, choose a new --state"
                log.warning("the state goes on with its own copy of its scenario", why=why)
    except BaseException:
        store.close()
        raise
    return store


def _needed(path: Path | None, folder: Path) -> Path:
    if path is None:
        raise refuse(str(folder), 0, "there is no state here yet", "name a scenario to begin one from")
    return path


def _origin(path: Path | None) -> str:
    with suppress(OSError):
        if path and path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _transports(live: Live, options: Options) -> list[Job]:
    jobs: list[Job] = []
    if options.folders:
        jobs.append(Folders(live.region, options.folders).run)
    if options.broker:
        from cdl.live.amqp import Queues

        queues = Queues(live.region, options.broker)
        live.broker_status = lambda: queues.status
        jobs.append(queues.run)
    return jobs


async def _run(server: uvicorn.Server, listener: socket.socket, jobs: list[Job]) -> None:
    """If the clock or a transport dies, so does the server: a restart is safe, and a silent half is not."""
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(job()) for job in jobs]
        await server.serve([listener])
        for task in tasks:
            task.cancel()


def _configuration(live: Live, options: Options) -> uvicorn.Config:
    return uvicorn.Config(
        build_app(live),
        log_config=None,
        log_level="warning",
        access_log=False,  # It would record the key in the operator's link.
        lifespan="off",
        ws="none",
        server_header=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=GRACE,
        ssl_certfile=options.tls_cert,
        ssl_keyfile=options.tls_key,
    )


def _check_certificate(options: Options) -> None:
    if options.tls_key and not options.tls_cert:
        raise refuse("--tls-key", 0, "a key needs its certificate", "add --tls-cert")
    if options.tls_cert:
        try:
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(options.tls_cert, options.tls_key, password="")
        except OSError as error:
            cause = f"the certificate and key cannot be used ({error.strerror})"
            remedy = "give a PEM certificate, and its unencrypted key with --tls-key"
            raise refuse(str(options.tls_cert), 0, cause, remedy) from None


def _bind(options: Options) -> socket.socket:
    """Before the state is touched, so that a busy port leaves nothing behind."""
    try:
        found = socket.getaddrinfo(options.host, options.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise refuse("--host", 0, f"{options.host!r} is not an address", "give one of this machine's") from None
    family, kind, protocol, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
    if not (ipaddress.ip_address(address[0]).is_loopback or options.tls_cert or options.allow_plain_http):
        cause = f"on {options.host}, tokens would cross the network unencrypted"
        raise refuse("--host", 0, cause, "add --tls-cert and --tls-key, or --allow-plain-http behind a proxy with TLS")
    listener = socket.socket(family, kind, protocol)
    try:
        if sys.platform != "win32":
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except OSError as error:
        listener.close()
        place = f"{options.host}:{options.port}"
        raise refuse(place, 0, f"cannot listen here ({error.strerror})", "choose another --port or --host") from None
    return listener


def _address(listener: socket.socket, options: Options) -> str:
    bound, port, *_ = listener.getsockname()
    host = socket.gethostname() if ipaddress.ip_address(bound).is_unspecified else options.host
    return f"{'https' if options.tls_cert else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"
