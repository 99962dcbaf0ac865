import asyncio
import gzip
import os
import threading

import pytest
from jupyter_server.auth import IdentityProvider
from jupyter_server.base.handlers import FileFindHandler
from tornado import web, websocket
from tornado.httpclient import AsyncHTTPClient
from tornado.httpserver import HTTPServer
from tornado.testing import bind_unused_port
from voila.static_file_handler import MultiStaticFileHandler

from gradflow_app.serve import files
from gradflow_app.serve.opening import CompressedOpening

SCRIPT = b"console.log(1);" * 100


class Guarded(web.StaticFileHandler):
    @web.authenticated
    def get(self, path, include_body=True):
        return super().get(path, include_body)


class Echo(CompressedOpening, websocket.WebSocketHandler):
    def on_message(self, message):
        self.write_message(message)


@pytest.fixture
def script(tmp_path):
    (tmp_path / "secret.js").write_text("secret")
    (tmp_path / "static").mkdir()
    (tmp_path / "static/a.js").write_bytes(SCRIPT)
    return tmp_path / "static/a.js"


def serve(script, scenario):
    async def run():
        folder = {"path": str(script.parent)}
        routes = [("/echo", Echo), ("/guarded/(.*)", files.with_packing(Guarded), folder)]
        routes.append(("/voila/(.*)", files.with_packing(MultiStaticFileHandler), {"paths": [folder["path"]]}))
        routes.append(("/extensions/(.*)", files.with_packing(FileFindHandler), folder))
        routes.append(("/(.*)", files.PackedFiles, folder))
        settings = {"login_url": "/login", "cookie_secret": "a", "identity_provider": IdentityProvider(token="")}
        server = HTTPServer(web.Application(routes, **settings))
        listener, port = bind_unused_port()
        server.add_socket(listener)
        try:
            await asyncio.wait_for(scenario(f"127.0.0.1:{port}"), 20)
        finally:
            server.stop()

    asyncio.run(run())


def get(address, accept="gzip", tag=""):
    headers = {"Accept-Encoding": accept, "If-None-Match": tag}
    options = {"decompress_response": False, "raise_error": False, "follow_redirects": False}
    return AsyncHTTPClient().fetch(f"http://{address}", headers=headers, **options)


def test_only_a_client_that_accepts_gzip_gets_it(script):
    async def scenario(host):
        for accept in ("gzip", "br, GZIP;q=0.5", "gzip;q=1.0"):
            answer = await get(f"{host}/a.js", accept)
            assert (gzip.decompress(answer.body), answer.headers["Content-Encoding"]) == (SCRIPT, "gzip")
        for accept in ("", "identity", "br", "gzip;q=0", "br, gzip; q=0.000"):
            answer = await get(f"{host}/a.js", accept)
            assert (answer.body, answer.headers.get("Content-Encoding")) == (SCRIPT, None)
            assert answer.headers["Vary"] == "Accept-Encoding"

    serve(script, scenario)


def test_a_file_is_compressed_once_while_the_loop_goes_on(script, monkeypatch):
    calls = []
    began, may_end = threading.Event(), threading.Event()

    def slow(data, *_, **__):
        calls.append(threading.current_thread())
        began.set()
        may_end.wait(20)
        return b"packed"

    async def scenario(host):
        students = [get(f"{host}/a.js") for _ in range(5)]
        await asyncio.to_thread(began.wait, 20)
        assert (await get(f"{host}/missing.js")).code == 404
        may_end.set()
        assert [(await student).body for student in students] == [b"packed"] * 5
        assert (await get(f"{host}/a.js")).body == b"packed"

    monkeypatch.setattr(gzip, "compress", slow)
    serve(script, scenario)
    assert len(calls) == 1 and calls != [threading.current_thread()]


def test_no_cache_hides_a_new_version_even_of_the_same_size_and_date(script):
    async def scenario(host):
        address = f"{host}/a.js?v=1"
        old = await get(address)
        assert old.headers["Cache-Control"] == "no-cache"
        assert (await get(address, tag=old.headers["Etag"])).code == 304
        newer = script.with_name("newer")
        newer.write_bytes(SCRIPT.replace(b"1", b"2"))
        os.utime(newer, ns=(0, script.stat().st_mtime_ns))
        newer.replace(script)
        assert gzip.decompress((await get(address, tag=old.headers["Etag"])).body) == script.read_bytes()

    serve(script, scenario)


def test_a_handler_still_guards_its_files(script):
    async def scenario(host):
        assert (await get(f"{host}/a.js")).code == 200
        assert (await get(f"{host}/guarded/a.js")).headers["Location"].startswith("/login")
        assert (await get(f"{host}/%2e%2e/secret.js")).code == 403

    serve(script, scenario)


@pytest.mark.skipif(os.name == "nt", reason="Links need a privilege on Windows.")
def test_a_file_may_be_a_link_into_an_installers_cache(script, tmp_path):
    (tmp_path / "cache").mkdir()
    script.symlink_to(script.rename(tmp_path / "cache/a.js"))
    (tmp_path / "outside.js").symlink_to(tmp_path / "secret.js")

    async def scenario(host):
        for route in ("", "voila/", "extensions/"):
            assert (await get(f"{host}/{route}a.js", "identity")).body == SCRIPT
            assert (await get(f"{host}/{route}%2e%2e/outside.js")).code in (403, 404)

    serve(script, scenario)


def test_a_socket_compresses_only_its_opening(script):
    async def scenario(host):
        client = await websocket.websocket_connect(f"ws://{host}/echo", compression_options={})
        message = "a" * 300_000
        totals = []
        for _ in range(2):
            await client.write_message(message)
            assert await client.read_message() == message
            totals.append(client.protocol._wire_bytes_in)
        client.close()
        assert totals[0] < len(message) / 10 and totals[1] > len(message)

    serve(script, scenario)
