"""The whole sign-in, in the browser, behind nginx as the manual configures it."""

import re
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import expect

from app.initialise import initialise
from tests.app.dashboard.browser import PATIENCE_MS, PUBLIC_NAME, Visit, serving
from tests.app.dashboard.provider import CLIENT_ID, openid_provider
from tests.local_server import find_program, free_port, running, wait_until
from transforms.settings_file import update_settings

pytestmark = pytest.mark.slow

MANUAL = Path(__file__).parents[3] / "docs" / "dashboard.md"
HOST_LINE, PROXY_LINES = "proxy_set_header Host", 'sign_in = "proxy"'
USER = {"username": "editor@example.org", "password": "synthetic"}


@pytest.fixture
def nginx(without_service):
    program = find_program("nginx") or without_service("nginx is not installed.")

    @contextmanager
    def in_front_of(server, port, without=()):
        block = re.search(r"(?s)```nginx\n(.*?)```", MANUAL.read_text(encoding="utf-8"))[1]
        block = "\n".join(line for line in block.splitlines() if not any(cut in line for cut in without))
        with tempfile.TemporaryDirectory() as folder:
            block = block.replace("443", f"127.0.0.1:{port}").replace("http://127.0.0.1:8501", server.url)
            paths = "".join(
                f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
            )
            Path(folder, "nginx.conf").write_text(
                f"daemon off; master_process off; pid {folder}/pid; events {{}}\n"
                f"http {{ access_log off; {paths}\n{block.replace('/etc/mainspan', folder)}\n}}"
            )
            Path(folder, "users").write_text(f"{USER['username']}:{{PLAIN}}{USER['password']}\n")
            certify = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={PUBLIC_NAME} -keyout key.pem"
            subprocess.run([*certify.split(), "-out", "certificate.pem"], cwd=folder, check=True)
            with running([program, "-e", "stderr", "-c", f"{folder}/nginx.conf"], port):
                yield replace(server, url=f"https://{PUBLIC_NAME}:{port}")

    return in_front_of


def workspace(root, **dashboard):
    initialise(root, {})
    update_settings(root, {f"dashboard.{key}": value for key, value in dashboard.items()})
    return root


def write_secrets(root, provider, address):
    (root / ".streamlit").mkdir()
    (root / ".streamlit" / "secrets.toml").write_text(
        f'[auth]\nredirect_uri = "{address}/oauth2callback"\n'
        f'cookie_secret = "{"synthetic " * 5}"\nclient_id = "{CLIENT_ID}"\nclient_secret = "synthetic"\n'
        f'server_metadata_url = "{provider.address}/.well-known/openid-configuration"\n'
    )


def shows(visit, text):
    expect(visit.page.get_by_text(text).first).to_be_visible(timeout=PATIENCE_MS)


def test_openid_connect_admits_by_address_or_group_and_signs_out(browser, nginx, tmp_path):
    root = workspace(tmp_path, sign_in="oidc", viewers=["*@example.org"], editors=["groups:Planning"])
    port, address = free_port(), {"email": "a@example.org"}
    many_groups = [f"{number:036}" for number in range(100)]  # too many for one cookie
    people = [
        (address | {"sub": "1", "email_verified": True}, "Signed in as a@example.org (viewer)", [HOST_LINE]),
        (address | {"sub": "2"}, "sub:2 has no access", []),
        ({"sub": "3", "groups": [*many_groups, "Planning"]}, "Signed in as sub:3 (editor)", []),
    ]
    with openid_provider() as provider:
        write_secrets(root, provider, f"https://{PUBLIC_NAME}:{port}")
        with serving(root) as server:
            for provider.claims, said, without in people:
                with (
                    nginx(server, port, [PROXY_LINES, *without]) as public,
                    Visit(browser, public, ignore_https_errors=True) as visit,
                ):
                    assert "Sign in to see" in visit.open().text
                    visit.page.get_by_role("button", name="Sign in").click()
                    shows(visit, re.compile("Signed in as|has no access"))
                    assert said in visit.check().page.inner_text("body").replace("\u2060", "")
                    visit.page.get_by_role("button", name="Sign out").click()
                    shows(visit, "Sign in to see")


def test_an_open_page_clears_itself_when_the_sign_in_ends_and_a_new_one_opens_it(browser, tmp_path):
    root, port = workspace(tmp_path, sign_in="oidc", viewers=["sub:1"]), free_port()
    with openid_provider() as provider:
        write_secrets(root, provider, f"http://127.0.0.1:{port}")
        with serving(root, port) as server, Visit(browser, server) as visit:
            visit.open()
            provider.claims = {"sub": "1", "iat": int(time.time()) - 8 * 3600 + 50}
            visit.page.get_by_role("button", name="Sign in").click()
            shows(visit, "Signed in as")
            shows(visit, "Your sign-in has ended")
            assert "Signed in as" not in visit.settle().page.inner_text("body")
            assert "Your sign-in has ended" in visit.open().text
            provider.claims = {"sub": "1"}
            visit.page.get_by_role("button", name="Sign in").click()
            shows(visit, "Signed in as")


def test_a_proxy_that_signs_in_must_pass_the_host_and_the_log_says_so(browser, nginx, tmp_path):
    root = workspace(tmp_path, sign_in="proxy", proxy_addresses=["127.0.0.1"], editors=[USER["username"]])
    options = {"ignore_https_errors": True, "http_credentials": USER}
    with serving(root) as server:
        with nginx(server, free_port()) as public, Visit(browser, public, **options) as visit:
            assert "Drop in your files" in visit.open("data").check().text
        assert HOST_LINE not in server.log
        with nginx(server, free_port(), [HOST_LINE]) as public, Visit(browser, public, **options) as visit:
            visit.page.goto(public.url)
            wait_until(lambda: visit.page.wait_for_timeout(100) or HOST_LINE in server.log, "the cause")
