from tests.support.designs import *  # noqa: F403


def warned(result, text):
    return any(text in warning for warning in result.warnings)
