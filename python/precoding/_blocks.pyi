# For checking the sources without a build. What is installed is made by cmake/make_stub.py.
from typing import Any

def __getattr__(name: str) -> Any: ...
