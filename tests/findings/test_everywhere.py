"""One design, and the same sentences from the wizard, the result page, the Word report, the command and the API."""

import io
import json

import docx
import lxml.html
import pytest

from forss_app.cli import main
from tests.support.designs import ROUGH, usual
from tests.wizard.forms import Form

pytestmark = pytest.mark.slow

SLIPS = {"endpoints/0/effect/hazard_ratio": 1.2, "endpoints/2/effect/mean_difference": 12, "trial/sides": 1}


def flat(text):
    return " ".join(text.split())


def test_every_rendering_has_the_same_findings(client, tmp_path, capsys):
    data = usual(SLIPS | {"endpoints/0/terminal": False}, scenarios=[{"label": "Longer", "follow_up": 3}], tuning=ROUGH)
    run = client.post("/api/v1/runs", json=data, params={"wait": 600}).json()
    findings = run["result"]["findings"]
    assert [(each["code"], each["severity"]) for each in findings] == [
        ("level_favours_control", "warning"),
        ("unusual_alpha", "warning"),
        ("scenario_changes_hazard", "warning"),
        ("death_not_terminal", "note"),
    ]
    page = lxml.html.fromstring(client.get(f"/runs/{run['id']}").text)
    report, *_ = page.xpath("//a[contains(@href, '.docx')]/@href")
    (file := tmp_path / "design.json").write_text(json.dumps(data))
    main(["run", str(file)])
    renderings = {
        "page": page.text_content(),
        "word": " ".join(each.text for each in docx.Document(io.BytesIO(client.get(report).content)).paragraphs),
        "command": capsys.readouterr().out,
    }
    for name, text in renderings.items():
        assert [each["code"] for each in findings if each["message"] not in flat(text)] == [], name
    assert list(Form.imported(client, data).findings) == [each["code"] for each in findings]

    above = page.get_element_by_id("warnings")
    assert findings[-1]["message"] not in flat(above.text_content())
    links = above.xpath(".//a[contains(@href, 'field=')]/@href")
    assert [Form(client, client.get(link)).form.get("data-focus") for link in links] == [
        "e1-time_to_event-effect-hazard_ratio",
        "trial-alpha",
        "sensitivity-keep-0",
    ]
