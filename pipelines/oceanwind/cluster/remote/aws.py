"""Where buckets are, and how this process reaches them."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import urlsplit

import botocore.session
from botocore.exceptions import BotoCoreError, ClientError

from oceanwind.errors import OceanwindError
from oceanwind.storage.locations.location import Location

_REGION = re.compile(r"[a-z]{2}(-[a-z]+)+-[0-9]+")


def region_near(locations: Iterable[Location]) -> str | None:
    """Return the region of the first of these places that is known to lie in one of AWS."""
    return next(filter(None, map(_region, locations)), None)


def _region(location: Location) -> str | None:
    if location.protocol not in ("s3", "s3a"):
        return None
    client = location.options.get("client_kwargs") or {}
    endpoint = location.options.get("endpoint_url") or client.get("endpoint_url")
    if endpoint and not _is_amazon(endpoint):
        return None
    region = client.get("region_name")
    if not region:
        # The region only saves time and money, so a bucket that does not tell it stops nothing.
        with suppress(Exception):
            answer = location.fs.call_s3("head_bucket", Bucket=urlsplit(location.url).netloc)
            region = answer["ResponseMetadata"]["HTTPHeaders"]["x-amz-bucket-region"]
    return region if region and _REGION.fullmatch(region) else None


def _is_amazon(endpoint: str) -> bool:
    return (urlsplit(endpoint).hostname or "").endswith(".amazonaws.com")


def other_endpoint() -> str | None:
    """Return the object store that stands in for S3 in this process, if there is one."""
    endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
    with suppress(BotoCoreError):
        endpoint = endpoint or botocore.session.Session().get_scoped_config().get("endpoint_url")
    return endpoint if endpoint and not _is_amazon(endpoint) else None


def access_variables(*, credentials: bool) -> dict[str, str]:
    """Return the environment in which another machine reaches the buckets that this one does."""
    session = botocore.session.Session()
    try:
        variables = {
            "AWS_ENDPOINT_URL": other_endpoint(),
            "AWS_DEFAULT_REGION": session.get_config_variable("region"),
        }
        if credentials and (found := session.get_credentials()):
            frozen = found.get_frozen_credentials()
            variables |= {
                "AWS_ACCESS_KEY_ID": frozen.access_key,
                "AWS_SECRET_ACCESS_KEY": frozen.secret_key,
                "AWS_SESSION_TOKEN": frozen.token,
            }
    except (BotoCoreError, ClientError) as error:
        raise OceanwindError(
            f"The AWS credentials for the workers cannot be loaded ({type(error).__name__}). "
            "Check AWS_PROFILE, or log in again."
        ) from None
    return {name: value for name, value in variables.items() if value}
