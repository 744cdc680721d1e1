"""The application: its routes, the headers of every answer, and how a failure is told."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cdl.base.faults import BadValue, InputError
from cdl.live.limits import TooMuchError
from cdl.live.region import ModelFaultError
from cdl.live.store import CannotStoreError
from cdl.live.web import api, console, entry, inquiries, signin, trades
from cdl.live.web.context import Live
from cdl.live.web.pages import SignedOutError, render

ROUTERS = (api.router, signin.router, console.router, entry.router, trades.router, inquiries.router)
DOCS = "/docs"
POLICY = b"default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
DOCS_POLICY = POLICY + b"; script-src 'self' 'unsafe-inline'; style-src 'self' 'unsafe-inline'"
HEADERS = (
    (b"cache-control", b"no-store"),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
)
STATUSES: dict[type[Exception], int] = {
    BadValue: 422,
    InputError: 422,
    RequestValidationError: 422,
    TooMuchError: 413,
    CannotStoreError: 503,
    ModelFaultError: 500,
    ClientDisconnect: 400,
}


def build_app(live: Live) -> FastAPI:
    app = FastAPIOffline(
        DOCS,
        None,
        title="cdl live link",
        version=version("cdl"),
        description="Press Authorize, and give a token from `tokens.json` in the state folder.",
        static_url="/static-docs",
        swagger_ui_parameters={"validatorUrl": None},
    )
    app.state.live = live
    for router in ROUTERS:
        app.include_router(router)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app.add_exception_handler(HTTPException, _tell)
    for failure in STATUSES:
        app.add_exception_handler(failure, _tell)
    app.add_exception_handler(SignedOutError, _to_sign_in)
    app.add_middleware(WithHeaders)
    return app


class WithHeaders:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        policy = (b"content-security-policy", DOCS_POLICY if scope.get("path") == DOCS else POLICY)

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], *HEADERS, policy]
            await send(message)

        await self._app(scope, receive, send_with_headers)


async def _tell(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers
    else:
        status, detail = STATUSES[type(error)], _words(error)
        headers = {"Retry-After": "5"} if isinstance(error, CannotStoreError) else None
    if request.scope["path"].startswith(api.PREFIX):
        return JSONResponse({"detail": detail}, status, headers)
    return render("error.html", status, code=status, detail=detail)


def _words(error: Exception) -> str:
    if isinstance(error, RequestValidationError):
        return "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
    return f"{error}; nothing was taken, so try again later" if isinstance(error, CannotStoreError) else str(error)


async def _to_sign_in(request: Request, error: Exception) -> Response:
    return RedirectResponse("/signin", 303)
