"""What `forss serve` and `forss worker` say when they cannot start."""

import socket

import pytest

from forss_app.cli import main


@pytest.fixture
def refusal(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("forss_worker.logs.log_to_stderr", lambda: None)

    def run(*arguments, **settings):
        for name, value in {"data_dir": tmp_path, **settings}.items():
            monkeypatch.setenv(f"FORSS_{name.upper()}", str(value))
        assert main(list(arguments)) == 2
        return capsys.readouterr().err

    return run


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("workers", "0"),
        ("workers", "many"),
        ("time_budget", "inf"),
        ("database_url", "no url"),
        ("database_url", "mysql://user:hunter2@host/forss"),
        ("database_url", "sqlite://"),
        ("broker_url", "amqp://user:hunter2@host"),
        ("broker_url", "redis://host:port"),
        ("broker_url", "redis://:hunter2@127.0.0.1/0?socket_timeout=5"),
        ("broker_url", "redis://127.0.0.1?db=7"),
        ("broker_url", "redis://127.0.0.1/forss"),
        ("broker_url", "redis://:hunter2;x@127.0.0.1"),
        ("broker_url", "redis://127.0.0.1/0?ssl_cert_reqs=none"),
        ("broker_url", "rediss://127.0.0.1/0?ssl_cert_reqs=CERT_NONE"),
        ("broker_url", "rediss://127.0.0.1/0?ssl_ca_certs=missing.pem"),
        ("lease_seconds", "1e300"),
        ("public_url", "trials.test/forss"),
        ("access_token", "hunter2 ü"),
        ("trusted_proxies", "127.0.0.1, proxy"),
    ],
)
def test_a_bad_setting_is_named_without_its_value(refusal, name, value):
    message = refusal("serve", **{name: value})
    assert f"FORSS_{name.upper()}: " in message
    assert "hunter2" not in message


def test_a_port_in_use(refusal):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "choose another --host or --port" in refusal("serve", "--port", str(taken.getsockname()[1]))


def test_a_database_that_does_not_answer(refusal, dead_port):
    message = refusal("serve", "--port", "0", database_url=f"postgresql://user:hunter2@127.0.0.1:{dead_port}/forss")
    assert "FORSS_DATABASE_URL: cannot use the database" in message
    assert "hunter2" not in message


def test_a_parameter_that_the_driver_cannot_read(refusal, tmp_path):
    url = f"sqlite:///{tmp_path}/runs.sqlite3?timeout=long"
    assert "FORSS_DATABASE_URL: cannot use the database" in refusal("serve", "--port", "0", database_url=url)


def test_a_misspelt_setting_is_pointed_out(refusal, caplog):
    refusal("worker", worker=4)
    assert "FORSS_WORKER is ignored" in caplog.text


def test_a_file_that_is_no_database_is_left_as_it_is(refusal, tmp_path):
    file = tmp_path / "forss.sqlite3"
    file.write_text("Someone's notes. " * 20)
    assert "file is not a database" in refusal("serve", "--port", "0")
    assert file.read_text() == "Someone's notes. " * 20


def test_a_data_folder_that_cannot_be_made(refusal, tmp_path):
    (tmp_path / "file").touch()
    assert "FORSS_DATA_DIR: " in refusal("serve", "--port", "0", data_dir=tmp_path / "file" / "folder")


def test_a_worker_needs_a_broker(refusal):
    assert "FORSS_BROKER_URL: is required" in refusal("worker")
