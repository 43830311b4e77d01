"""The manual's URLs for TLS, against servers that speak nothing else."""

from contextlib import closing

import pytest

from support.lab import Lab
from support.problems import triangle
from support.servers import PASSWORD, PgBouncer, TlsRedis, certificate, needs, until
from venation_service import Client, State

pytestmark = needs("openssl", "pgbouncer", "redis-server")


@pytest.fixture
def lab(postgres, tmp_path):
    ours = certificate(tmp_path / "ours")
    with closing(PgBouncer(postgres.new_database(), ours)) as server:
        url = f"{server.url}?sslmode=verify-full&sslrootcert={ours}"
        with closing(Lab(tmp_path, url, TlsRedis(ours), forking=True)) as made:
            yield made


@pytest.mark.soak
def test_jobs_run_over_tls_and_a_wrong_certificate_or_name_is_refused(lab, tmp_path):
    lab.worker()
    assert lab.client.submit(triangle()).wait(120).only().state is State.DONE

    certificate(tmp_path / "theirs")
    urls = {
        name: lab.environment[f"VENATION_{name.upper()}_URL"] for name in ("database", "broker")
    }
    for change in (("/ours/", "/theirs/"), ("127.0.0.1", "localhost")):
        wrong = {name: url.replace(*change) for name, url in urls.items()}
        findings = Client(database_url=wrong["database"], broker_url=wrong["broker"]).doctor()
        failures = {
            finding["check"]: finding["detail"] for finding in findings if not finding["ok"]
        }
        assert failures.keys() == urls.keys()
        assert all("certificate" in text and PASSWORD not in text for text in failures.values())

    # A worker has a connection of Celery's making.
    worker = lab.start_worker(VENATION_BROKER_URL=urls["broker"].replace("/ours/", "/theirs/"))
    until(lambda: "CERTIFICATE_VERIFY_FAILED" in lab.log(worker))
    assert "ready:" not in lab.log(worker)
