"""The loopback address is kept from a company's proxy, and all else still goes through it."""

import os
import urllib.request
from unittest.mock import patch

import pytest
from httpx._utils import get_environment_proxies

from flows.orchestration.proxies import exempt

PROXY = "http://proxy.example:8080"


@pytest.fixture(autouse=True)
def _no_proxy_in_the_environment():
    others = {name: value for name, value in os.environ.items() if "_proxy" not in name.lower()}
    with patch.dict(os.environ, others, clear=True):
        yield


@pytest.mark.parametrize(
    ("server", "direct"),
    [("", []), ("https://cloud.example/api", []), ("http://inside:4200/api", ["all://*inside"])],
)
def test_the_systems_proxy_stays_on(server, direct):
    def as_on_windows():
        return urllib.request.getproxies_environment() or {"https": PROXY}

    with patch.multiple(urllib.request, getproxies=as_on_windows, proxy_bypass="inside".__eq__):
        exempt("127.0.0.1", server)
    exempted = dict.fromkeys(["all://127.0.0.1", *direct])
    assert get_environment_proxies() == {"https://": PROXY, **exempted}


@pytest.mark.parametrize(
    ("before", "after"),
    [("a.example", "a.example,127.0.0.1"), ("127.0.0.10", "127.0.0.10,127.0.0.1"), ("*", "*")],
)
def test_the_users_own_exemptions_are_kept(before, after):
    os.environ |= {"HTTPS_PROXY": PROXY, "NO_PROXY": before}
    for _ in range(2):
        exempt("127.0.0.1", "")
        assert urllib.request.getproxies() == {"https": PROXY, "no": after}
