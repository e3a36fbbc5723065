"""An imitation of NASA's services, on loopback.

The records follow one of ASCATB-L2-25km that CMR gave. The search follows python-cmr and
earthaccess, as does the login. The archive, like the Thin Egress App, redirects a bearer of a good
token to a signed URL on another host, and anybody else to the login page.
"""

import json
from datetime import UTC, datetime, timedelta
from hashlib import md5
from urllib.parse import parse_qs, urlsplit

from support.web import basic

NAME, PASSWORD = "ann", "hunter2"
PAGE_SIZE = 2


def answer(value, status=200, headers=None):
    return (
        status,
        {"Content-Type": "application/json", **(headers or {})},
        json.dumps(value).encode(),
    )


class Earthdata:
    def __init__(self, serve, certificate, monkeypatch):
        self.login, self.search, self.archive = (serve(certificate=certificate) for _ in range(3))
        self.signed = serve(host="localhost", certificate=certificate)
        self.login.rule, self.search.rule, self.archive.rule = self._login, self._search, self._get
        self.granules, self.tokens, self.keys = {}, 1, 0
        self.key_life = timedelta(hours=1)
        monkeypatch.setenv("OCEANWIND_EARTHDATA_LOGIN", self.login.host)
        monkeypatch.setenv("OCEANWIND_EARTHDATA_SEARCH", self.search.host)
        monkeypatch.setenv("SSL_CERT_FILE", certificate)
        monkeypatch.setenv("EARTHDATA_USERNAME", NAME)
        monkeypatch.setenv("EARTHDATA_PASSWORD", PASSWORD)

    @property
    def token(self):
        """The only one that is good. Adding to `tokens` lets it expire."""
        return f"token-{self.login.port}-{self.tokens}"

    def publish(self, folder, name, content, time, box=(-180, -90, 180, 90)):
        """Add a granule to the collection at BUCKET/FOLDER, or revise it. Return its URL."""
        path = f"{folder}/{name}"
        self.signed.files[path] = content
        earlier = self.granules.get(path, {"meta": {"revision-id": 0}})
        links = {
            f"s3://{path}": "GET DATA",
            f"{self.archive.url}/{path}": "GET DATA",
            f"{self.archive.url}/{path}.md5": "EXTENDED METADATA",
            f"{self.archive.url}/s3credentials": "VIEW RELATED INFORMATION",
            f"{self.archive.url}/{path}.wind_speed.png": "GET RELATED VISUALIZATION",
        }
        checksum = {"Value": md5(content).hexdigest(), "Algorithm": "MD5"}
        part = {"Name": name, "Size": len(content) / 2**20, "SizeUnit": "MB", "Checksum": checksum}
        self.granules[path] = {
            "meta": {"concept-id": f"G-{name}", "revision-id": earlier["meta"]["revision-id"] + 1},
            "umm": {
                "GranuleUR": name,
                "RelatedUrls": [{"URL": url, "Type": kind} for url, kind in links.items()],
                "DataGranule": {"ArchiveAndDistributionInformation": [part]},
            },
            "where": (folder, time, box),
        }
        return f"{self.archive.url}/{path}"

    def _login(self, request):
        if request[:2] != ("POST", "/api/users/find_or_create_token"):
            return 404, {}, b""
        if request.headers.get("authorization") != basic(NAME, PASSWORD):
            return answer({"error": "invalid_credentials"}, 401)
        return answer({"access_token": self.token, "expiration_date": "12/31/2099"})

    def _search(self, request):
        assert urlsplit(request.path).path == "/search/granules.umm_json"
        query = {key: value for key, [value] in parse_qs(urlsplit(request.path).query).items()}
        bucket = {"POCLOUD": "podaac-ops-cumulus-protected", "GHRC_DAAC": "ghrcw-protected"}
        collection = "__".join(query[key] for key in ("short_name", "version") if key in query)
        west, south, east, north = map(
            float, query.get("bounding_box", "-180,-90,180,90").split(",")
        )
        if not -180 <= west <= east <= 180:
            return answer({"errors": ["West must be within [-180.0] and [180.0]"]}, 400)
        first, last = query.get("temporal[]", "1900,2100").split(",")
        found = [
            {"meta": granule["meta"], "umm": granule["umm"]}
            for granule in self.granules.values()
            for folder, time, box in [granule["where"]]
            if folder == f"{bucket[query['provider']]}/{collection}" and first <= time <= last
            if box[0] <= east and box[2] >= west and box[1] <= north and box[3] >= south
        ]
        start = json.loads(request.headers.get("cmr-search-after", "[0]"))[0]
        items = found[start : start + min(int(query["page_size"]), PAGE_SIZE)]
        after = {"CMR-Search-After": json.dumps([start + len(items)])} if items else {}
        return answer({"hits": len(found), "items": items}, 200, {"CMR-Hits": len(found), **after})

    def _get(self, request):
        if request.headers.get("authorization") != f"Bearer {self.token}":
            return 302, {"Location": f"{self.login.url}/oauth/authorize?client_id=1"}, b""
        if request.path != "/s3credentials":
            return 303, {"Location": f"{self.signed.url}{request.path}?Signature=s1gned"}, b""
        self.keys += 1
        until = (datetime.now(UTC) + self.key_life).isoformat(" ", "seconds")
        keys = {"accessKeyId": f"ASIA{self.keys}", "secretAccessKey": "s", "expiration": until}
        return answer(keys | {"sessionToken": f"session-{self.keys}"})
