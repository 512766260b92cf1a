"""Who may look and who may edit."""

import ipaddress
import math
import re
import time
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from fnmatch import fnmatchcase
from typing import Any

import streamlit as st

from transforms.dashboard_settings import DashboardSettings

# The provider assigns these. A name or a nickname is the user's own choice, and proves nothing.
_ASSIGNED_CLAIM = re.compile(r"sub|oid|.*(group|role)s?")
# Only a new sign-in shows that an account is closed or has left a group. Streamlit's cookie lasts 30 days.
SIGN_IN_HOURS = 8
SIGN_IN_ENDED = f"Your sign-in has ended, as it does after {SIGN_IN_HOURS} hours."
_OPENED_KEY = "_opened_at"


class AccessDenied(PermissionError):
    """The user may not do this; the message says who can change that."""


class Role(IntEnum):
    NOBODY = 0
    VIEWER = 1
    EDITOR = 2


@dataclass(frozen=True)
class Visitor:
    """`name` is empty for somebody who has not been identified. `signed_in_at` is Unix time."""

    name: str
    role: Role
    signed_in_at: float = math.inf

    @property
    def has_expired(self) -> bool:
        return time.time() - self.signed_in_at > SIGN_IN_HOURS * 3600


def _while_valid(visitor: Visitor) -> Visitor:
    return replace(visitor, role=Role.NOBODY) if visitor.has_expired else visitor


def role_of(name: str, settings: DashboardSettings, *, exposed: bool, claims: Collection[str] = ()) -> Role:
    """`exposed` says that other machines can reach the dashboard. `claims` are such as "groups:planning"."""

    def is_among(entries: list[str]) -> bool:
        # An address must not pass for a claim.
        patterns = (entry for entry in entries if name and not (claims and ":" in entry))
        is_named = any(fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns)
        return is_named or any(entry in claims for entry in entries)

    if settings.sign_in == "none":
        role = Role.EDITOR if not exposed or "*" in settings.editors else Role.VIEWER
    elif is_among(settings.editors):
        role = Role.EDITOR
    else:
        role = Role.VIEWER if is_among(settings.viewers) else Role.NOBODY
    return min(role, Role.VIEWER) if settings.read_only else role


def identify(settings: DashboardSettings, *, exposed: bool) -> Visitor:
    """The person behind the current browser session."""
    if settings.sign_in == "oidc" and st.user.get("is_logged_in"):
        return signed_in(st.user.to_dict(), settings)
    name, opened_at = "", math.inf
    if settings.sign_in == "proxy" and is_trusted_proxy(st.context.ip_address, settings):
        claimed = st.context.headers.get_all(settings.proxy_user_header)
        name = claimed[0].strip() if len(claimed) == 1 else ""
        # The proxy is asked only when the page is loaded, however long it then stays open.
        opened_at = st.session_state.setdefault(_OPENED_KEY, time.time())
    return _while_valid(Visitor(name, role_of(name, settings, exposed=exposed), opened_at))


def signed_in(token: Mapping[str, Any], settings: DashboardSettings) -> Visitor:
    """The person whom an ID token describes. One without a trusted address is known as "sub:ID"."""
    # Anybody can claim an address that the provider has not verified.
    verified = token.get("email_verified")
    is_trusted = not settings.require_verified_email if verified is None else str(verified).lower() == "true"
    address = str(token.get("email") or "") if is_trusted else ""
    claims = {
        f"{claim}:{value}"
        for claim, values in token.items()
        if _ASSIGNED_CLAIM.fullmatch(claim)
        for value in (values if isinstance(values, list | tuple) else [values])
    }
    role = role_of(address, settings, exposed=True, claims=claims)
    return _while_valid(Visitor(address or f"sub:{token.get('sub', '')}", role, float(token.get("iat", 0))))


def access_warnings(settings: DashboardSettings) -> list[str]:
    """Where sign-in admits more people than the operator may think."""
    if settings.sign_in != "oidc":
        return []
    warnings = [
        f"{key} = {entries} admits everybody with an account at the sign-in provider, which at a public one "
        f"is anybody. Name the {key} under [dashboard] in mainspan.toml."
        for key, entries in (("viewers", settings.viewers), ("editors", settings.editors))
        if any("*" in entry and not entry.strip("*?@.") for entry in entries)
    ]
    by_address = any(":" not in entry for entry in (*settings.viewers, *settings.editors))
    if by_address and not settings.require_verified_email:
        warnings.append(
            "An address is trusted even where the provider does not say that it has verified it. Set "
            'require_verified_email = true under [dashboard], and if need be name people as "sub:ID".'
        )
    return warnings


def is_trusted_proxy(address: str | None, settings: DashboardSettings) -> bool:
    """Streamlit gives no address for a connection from this machine."""
    peer = ipaddress.ip_address(address or "127.0.0.1")
    peer = getattr(peer, "ipv4_mapped", None) or peer
    return any(peer in ipaddress.ip_network(trusted, strict=False) for trusted in settings.proxy_addresses)
