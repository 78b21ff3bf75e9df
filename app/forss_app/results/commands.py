"""The curl and Python calls that reproduce a result. Whatever a design's text holds, it stays data."""

import json
import pprint
import shlex

from forss.design import Design


def curl_command(design: Design, runs_url: str, *, needs_token: bool) -> str:
    # A shell expands nothing in a quoted here-document, and no line of indented JSON can end it.
    token = '  --header "Authorization: Bearer $FORSS_ACCESS_TOKEN" \\\n' if needs_token else ""
    return (
        f"curl --silent --show-error {shlex.quote(f'{runs_url}?wait=60')} \\\n{token}"
        "  --header 'Content-Type: application/json' --data-binary @- <<'DESIGN'\n"
        f"{json.dumps(design.to_dict(), indent=2)}\nDESIGN\n"
    )


def python_script(design: Design) -> str:
    literal = pprint.pformat(design.to_dict(), width=100, sort_dicts=False)
    return (
        f"import forss\n\ndesign = forss.Design.model_validate(\n{literal}\n)\n"
        "result = forss.calculate(design)\nprint(result.headline.n_treatment, result.headline.power)\n"
    )
