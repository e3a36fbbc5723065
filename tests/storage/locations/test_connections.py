import subprocess
import sys

SCRIPT = """
import sys
from oceanwind.storage.locations.location import Location, concurrently
print(len({id(fs) for fs in concurrently(lambda each: each.fs, [Location.at(sys.argv[1])] * 32)}))
"""


def test_threads_of_a_new_worker_share_one_s3_client(s3):
    # In a new process, because there they all wait for the import of s3fs and then race.
    assert subprocess.check_output([sys.executable, "-c", SCRIPT, s3.bucket()]) == b"1\n"
