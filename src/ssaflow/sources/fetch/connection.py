"""The HTTP client, and what to say when the environment's proxies or certificates keep it from working."""

import os

import httpx

from ssaflow.base.errors import DownloadError
from ssaflow.base.version import __version__

_PROXY_VARIABLES = ("all_proxy", "https_proxy", "http_proxy")


def client() -> httpx.Client:
    # Sizes refer to the file itself only if the server does not compress it on the way.
    headers = {"User-Agent": f"ssaflow/{__version__}", "Accept-Encoding": "identity"}
    try:
        return httpx.Client(headers=headers, follow_redirects=True, timeout=httpx.Timeout(120, connect=20))
    except ImportError:
        raise DownloadError(
            f"{_names_of_proxies('socks')} names a SOCKS proxy, which needs two more packages. "
            "Run `pip install socksio pysocks`, or name an HTTP proxy there."
        ) from None
    except (ValueError, httpx.InvalidURL):
        # The address may hold a password, so it is not shown.
        raise DownloadError(
            f"The proxy in {_names_of_proxies()} cannot be used. Write it as http://host:port or socks5://host:port."
        ) from None
    except OSError:
        if not os.environ.get("SSL_CERT_FILE"):
            raise
        raise DownloadError(
            f"SSL_CERT_FILE names {os.environ['SSL_CERT_FILE']}, which is missing or holds no certificates. "
            "Correct the variable, or unset it."
        ) from None


def proxy_advice() -> str:
    """To follow a message about a failed connection."""
    return f" A proxy is set in {names}; check it too." if (names := _names_of_proxies()) else ""


def _names_of_proxies(scheme: str = "") -> str:
    proxies = {name: value for name, value in os.environ.items() if name.lower() in _PROXY_VARIABLES and value}
    return " or ".join(name for name, value in sorted(proxies.items()) if value.lower().startswith(scheme))
