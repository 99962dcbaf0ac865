"""Every route in the running server's own table is tried without the token, while a student has a seat."""

import http.client
import json
import re
import sys
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

from driving import Server
from gradflow_app.kit import TURNS_FOLDER
from network import fetch

pytestmark = pytest.mark.slow

TOKEN = "the-token-of-this-class"
STUDENTS_WORDS = "words-in-the-students-address"
# The usual command, which also prints Tornado's table as it is when the server begins to listen.
PRINTING_ITS_ROUTES = """
import json, sys
from gradflow_app.cli import main
from gradflow_app.serve import server
from tornado.web import StaticFileHandler

def routes(router):
    for rule in router.rules:
        if hasattr(rule.target, "rules"):
            yield from routes(rule.target)
        else:
            yield rule.matcher.regex.pattern, issubclass(rule.target, StaticFileHandler)

def listen(self, usual=server._Server.listen):
    print("Routes:", json.dumps(list(routes(self.app.default_router))), flush=True)
    usual(self)

server._Server.listen = listen
sys.exit(main())
"""
METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")
# Any client can make up this pair, so the check against forged requests must not be what refuses it.
NO_TOKEN = {"Cookie": "_xsrf=abcd", "X-XSRFToken": "abcd"}
WRONG_TOKEN = NO_TOKEN | {"Authorization": "token wrong"}
RIGHT_TOKEN = NO_TOKEN | {"Authorization": f"token {TOKEN}"}
HANDSHAKE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
    "Sec-WebSocket-Version": "13",
}
FORM = "/course/login"


@dataclass
class Class:
    server: Server
    kernel_id: str  # of the student
    routes: list[tuple[str, bool]]  # each pattern, and whether it serves files from the disk

    def paths(self, pattern):
        """Paths that fit the pattern, with the student's kernel and with names of files in its groups."""
        fillings = (self.kernel_id, "", "dashboard.ipynb", f"kernel-{self.kernel_id}.json", "voila.js", "bokeh.min.js")
        fillings += ("gradflow/static/index.css", "absent/static/a.js", "../page/dashboard.ipynb")
        paths = {re.sub(r"\([^()]*\)", filling, pattern).removesuffix("$") for filling in fillings}
        fitting = sorted(path for path in paths if re.match(pattern, path))
        assert fitting, f"Teach this test a path that fits {pattern}."
        return fitting

    def ask(self, method, path, headers):
        """Return the status, and all the text of the answer."""
        connection = http.client.HTTPConnection(urlsplit(self.server.url).netloc, timeout=30)
        try:
            connection.request(method, path, headers=headers)
            answer = connection.getresponse()
            return answer.status, f"{answer.headers}{answer.read().decode(errors='replace')}"
        finally:
            connection.close()

    def socket_opens(self, path, headers):
        return self.ask("GET", path, headers | HANDSHAKE)[0] == 101


@pytest.fixture(scope="module")
def seated():
    flags = ("--port", "0", "--no-browser", "--students", "1", "--token", TOKEN, "--base-path", "/course")
    with Server(*flags, command=(sys.executable, "-c", PRINTING_ITS_ROUTES)) as server:
        server.wait_for("seats are ready")
        page = fetch(f"{server.url}&note={STUDENTS_WORDS}")[2]
        kernel_id = re.search(r'"kernelId": "([\w-]+)"', page)[1]
        yield Class(server, kernel_id, json.loads(server.wait_for("Routes: (.*)")[1]))


def test_no_socket_opens_without_the_token(seated):
    paths = [path for pattern, _ in seated.routes for path in seated.paths(pattern)]
    for path, query, headers in product(paths, ("", "?link=a", "?link=a&received=0"), (NO_TOKEN, WRONG_TOKEN)):
        assert not seated.socket_opens(path + query, headers), path + query
    assert seated.socket_opens(f"/course/api/kernels/{seated.kernel_id}/channels", RIGHT_TOKEN)


def test_without_the_token_there_are_only_installed_files_and_the_form(seated):
    for pattern, serves_files in seated.routes:
        for path, method, headers in product(seated.paths(pattern), METHODS, (NO_TOKEN, WRONG_TOKEN)):
            status, text = seated.ask(method, path, headers)
            assert TOKEN not in text and STUDENTS_WORDS not in text, (method, path)
            assert seated.kernel_id in path or seated.kernel_id not in text, (method, path)
            assert status < 500, (method, path)
            is_public = path == FORM or (serves_files and path.endswith((".js", ".css")))
            is_empty = method == "OPTIONS" and text.endswith("\n\n")
            assert status >= 300 or is_public or is_empty, (method, path)
    status, text = seated.ask("GET", f"/course/api/kernels/{seated.kernel_id}", RIGHT_TOKEN)
    assert status == 200 and seated.kernel_id in text  # So nothing above has ended the student's kernel.
    assert "Traceback" not in seated.server.output


def test_the_first_kernel_takes_turns_like_the_others(seated):
    kernels = psutil.Process(seated.server.process.pid).children()
    (first,) = (kernel for kernel in kernels if seated.kernel_id in " ".join(kernel.cmdline()))
    assert Path(first.environ()[TURNS_FOLDER], "core-0").exists()
