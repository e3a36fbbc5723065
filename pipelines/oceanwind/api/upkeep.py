"""Looking after an output."""

from typing import Annotated, Unpack, cast

from oceanwind.api.options import ClusterOptions, Flag, Out, StorageOptions
from oceanwind.api.results import CleanResult, VerifyResult
from oceanwind.api.signatures import public


@public
def verify(out: Out, **options: Unpack[ClusterOptions]) -> VerifyResult:
    """Check every published object, and name those that are missing or damaged.

    `ok` is false if there are any, and `faults` names them. The command that made them mends them
    when it is run again; for that, damaged observations are marked in `out`. A lost catalog is
    rebuilt.

    Example:
        >>> checked = oceanwind.verify("oceanwind-demo")
        >>> checked["ok"], checked["faults"]
        (True, {})
    """
    from oceanwind.api import given
    from oceanwind.ingestion.verification import verify_output

    output = given.output(out, options)
    with given.workers(output, options) as workers:
        return cast(VerifyResult, verify_output(output, workers))


@public
def clean(
    out: Out,
    *,
    delete: Annotated[bool, Flag("Remove what is listed.")] = False,
    keep_days: Annotated[
        float, Flag("Keep superseded atlases and comparisons this long, for their readers.", "DAYS")
    ] = 7.0,
    storage_options: StorageOptions = None,
) -> CleanResult:
    """List superseded and abandoned data, and remove it if asked to delete.

    What the catalog names, what that rests on, and files that oceanwind did not write all stay.
    An interrupted run's work counts as abandoned: finish the run first to keep it. If it is not
    clear what is live, nothing is removed.

    Example:
        >>> _ = oceanwind.atlas("oceanwind-demo", resolution=1, products="climatology")
        >>> oceanwind.clean("oceanwind-demo", keep_days=0)["bytes_by_kind"]
        {'atlases': ..., 'pieces': ...}
    """
    from oceanwind.storage.published.cleaning import clean_output
    from oceanwind.storage.published.output import Output

    return cast(
        CleanResult,
        clean_output(Output.at(out, storage_options), delete=delete, keep_days=keep_days),
    )
