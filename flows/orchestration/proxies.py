"""A company's web proxy, which notifications need and a local Prefect server must not meet."""

import os
from urllib.parse import urlsplit


def exempt(loopback: str, server: str) -> None:
    """`server` is the user's own, if any. It is exempt if the system says so, which httpx ignores.

    Windows and macOS keep their proxy outside the environment, and Python no longer looks there
    once `no_proxy` is set. So the proxy is copied into the environment too.
    """
    from urllib.request import getproxies, proxy_bypass

    proxies = getproxies()
    exempted = proxies.pop("no", "")
    if exempted == "*":
        return
    hosts = [*exempted.split(","), loopback]
    if (host := urlsplit(server).hostname) and proxy_bypass(host):
        hosts.append(host)
    proxies["no"] = ",".join(filter(None, dict.fromkeys(hosts)))
    os.environ.update({f"{scheme}_proxy": value for scheme, value in proxies.items()})
