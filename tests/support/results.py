"""Holding a real result against the type that its function declares."""

import inspect
from typing import get_args

from pydantic import TypeAdapter

from oceanwind.api.results import Estimate


def check_result(function, result, *, dry_run=False):
    """Fail on a key that is missing or not declared, and on a value of another type."""
    kind = inspect.signature(function).return_annotation
    if Estimate in get_args(kind):
        kind = Estimate if dry_run else get_args(kind)[0]
    if not (inspect.isclass(kind) and kind.__name__ == "Dataset"):
        TypeAdapter(kind).validate_python(result, strict=True, extra="forbid")
