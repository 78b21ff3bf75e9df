"""The pages that take pilot data from an upload to a draft design."""

from fastapi import APIRouter

router = APIRouter()
