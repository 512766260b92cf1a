"""A sign-in lasts a working day, whatever the cookie or an open page would allow."""

import time
from unittest.mock import Mock, patch

import pytest
import streamlit as st

from app.dashboard import server
from app.dashboard.access import AccessDenied, Role, signed_in
from app.initialise import initialise
from tests.app.dashboard.harness import page_text, render_page
from transforms.dashboard_settings import DashboardSettings
from transforms.settings_file import update_settings

HOUR_S = 3600
ADDRESS = "a@example.org"
BEHIND_A_PROXY = {
    "dashboard.sign_in": "proxy",
    "dashboard.proxy_addresses": ["127.0.0.1"],
    "dashboard.editors": [ADDRESS],
}


@pytest.fixture
def later(monkeypatch):
    """later(hours) puts the clock forward."""
    now = time.time
    return lambda hours: monkeypatch.setattr(time, "time", lambda: now() + hours * HOUR_S)


@pytest.fixture
def proxied(village, copy_of, monkeypatch):
    root = copy_of(village)
    update_settings(root, BEHIND_A_PROXY)
    monkeypatch.setattr(type(st.context), "headers", Mock(get_all=lambda _: [ADDRESS]))
    monkeypatch.setattr(type(st.context), "ip_address", None)
    return root


@pytest.mark.parametrize(
    ("age_hours", "role"), [(0, Role.EDITOR), (7.9, Role.EDITOR), (8.1, Role.NOBODY), (29 * 24, Role.NOBODY)]
)
def test_a_token_counts_for_eight_hours(age_hours, role):
    issued_at = time.time() - age_hours * HOUR_S
    token = {"sub": "1", "groups": ["Planning"], "iat": issued_at, "exp": issued_at + HOUR_S}
    assert signed_in(token, DashboardSettings(sign_in="oidc", editors=["groups:Planning"])).role is role


def test_a_token_of_unknown_age_counts_for_nothing():
    assert signed_in({"sub": "1"}, DashboardSettings(sign_in="oidc", editors=["sub:1"])).role is Role.NOBODY


def test_a_page_that_stays_open_behind_a_proxy_must_be_loaded_again(proxied, later):
    app = render_page(proxied, "settings", state={"tab": "Workspace"})
    later(7.9)
    next(field for field in app.run().text_input if field.label == "Currency").input("PLN")
    later(8.1)
    next(button for button in app.button if button.label == "Save").click().run()
    assert "Your sign-in has ended" in page_text(app)
    assert "PLN" not in (proxied / "mainspan.toml").read_text()
    assert "Signed in as" in page_text(render_page(proxied, "settings"))


def test_a_download_on_an_open_page_ends_with_the_sign_in(proxied, later):
    with patch.object(st, "download_button") as button:
        render_page(proxied, "ranked-pipes")
    build = next(call.args[1] for call in button.call_args_list if call.args[0] == "CSV")
    assert b"pipe_id" in build()
    later(8.1)
    with pytest.raises(AccessDenied, match="sign-in has ended"):
        build()


def test_a_typing_error_in_the_settings_brings_no_removed_viewer_back(tmp_path):
    initialise(tmp_path, {}, BEHIND_A_PROXY | {"dashboard.viewers": ["left@example.org"]})
    launch = server.prepare(tmp_path)
    update_settings(tmp_path, {"dashboard.viewers": []})
    assert launch.current_options().viewers == []
    (tmp_path / "mainspan.toml").write_text("oops")
    assert (launch.current_options().viewers, launch.current_options().read_only) == ([], True)
    (tmp_path / "mainspan.toml").unlink()
    assert launch.current_options().viewers == []
