"""The Yu-Ganju calculator, for people who have only a win ratio and a tie probability."""

from fastapi import APIRouter

router = APIRouter(include_in_schema=False)
