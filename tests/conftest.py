import os
from importlib.resources import files
from pathlib import Path

import pytest

# No test may find real credentials or ask a cloud's metadata service for them.
os.environ.update(
    AWS_ACCESS_KEY_ID="dummy-key",
    AWS_SECRET_ACCESS_KEY="dummy-secret",
    AWS_DEFAULT_REGION="us-east-1",
    AWS_EC2_METADATA_DISABLED="true",
    AWS_CONFIG_FILE=os.devnull,
    AWS_SHARED_CREDENTIALS_FILE=os.devnull,
)
for name in ("AWS_PROFILE", "AWS_SESSION_TOKEN", "AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"):
    os.environ.pop(name, None)


@pytest.fixture(scope="session")
def reference_data():
    """The folder that holds `measured/` and `known_truth/`, which are not distributed."""
    folder = os.environ.get("IVFLEET_DATA")
    if not folder:
        pytest.skip("needs the reference data: set IVFLEET_DATA to the folder that holds it")
    assert Path(folder, "measured").is_dir(), f"IVFLEET_DATA={folder} holds no measured/"
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def published():
    """The folder of published curves that ships in the package."""
    return Path(str(files("ivfleet") / "_data"))
