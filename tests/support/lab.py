"""A store, a broker and workers, and the command line pointed at them."""

import json
import os
import subprocess
import sys
from contextlib import suppress

import psutil
from sqlalchemy import text

from support.problems import random_problem
from support.servers import until
from venation_service import Client
from venation_service.config.settings import Settings
from venation_service.store.database import Database

VENATION = [sys.executable, "-m", "venation_service"]


def slow(seconds=None):
    """Options under which `SLOW_PROBLEM` keeps a worker busy: for ever, or for about so long."""
    options = {"beta": 0.5, "method": "dynamics", "time_step": 1e-7, "max_iter": 10**7}
    return options if seconds is None else options | {"max_iter": int(3000 * seconds)}


SLOW_PROBLEM = random_problem(0, 150, 150, 30)


def is_gone(process):
    with suppress(psutil.NoSuchProcess):
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    return True


class Lab:
    """With neither URL it is a laptop, whose stack starts by itself."""

    def __init__(self, folder, database_url=None, broker=None):
        self.folder, self.broker = folder, broker
        self.environment = {
            "VENATION_HOME": str(folder / "home"),
            "VENATION_DATABASE_URL": database_url or "",
            "VENATION_BROKER_URL": broker.url if broker else "",
        }
        self.client = Client(
            home=folder / "home", database_url=database_url, broker_url=broker and broker.url
        )
        self.database = Database(Settings.load(folder / "home", database_url))
        self._processes, self._logs = [], {}

    def start(self, *arguments, **environment):
        """A command in the background, with its output in `log`."""
        path = self.folder / f"process-{len(self._processes)}.log"
        with path.open("w") as log:
            process = subprocess.Popen(
                [*VENATION, *map(str, arguments)],
                stdout=log,
                stderr=log,
                env=os.environ | self.environment | environment,
                cwd=self.folder,
                start_new_session=True,
            )
        self._processes.append(process)
        self._logs[process.pid] = path
        return process

    def log(self, process):
        return self._logs[process.pid].read_text()

    def worker(self, *arguments, slots=1, **environment):
        process = self.start("worker", "--concurrency", slots, *arguments, **environment)
        until(lambda: "ready:" in self.log(process) or process.poll() is not None)
        assert process.poll() is None, self.log(process)
        return process

    def run(self, *arguments, code=0, **environment):
        done = subprocess.run(
            [*VENATION, *map(str, arguments)],
            capture_output=True,
            text=True,
            env=os.environ | self.environment | environment,
            cwd=self.folder,
            timeout=240,
            check=False,
        )
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == code, done.stderr
        return done

    def json(self, *arguments, **options):
        return json.loads(self.run(*arguments, "--json", **options).stdout)

    def sql(self, statement, **values):
        with self.database.writing() as connection:
            result = connection.execute(text(statement), values)
            return result.all() if result.returns_rows else result.rowcount

    def count(self, table):
        return self.sql(f"SELECT count(*) FROM {table}")[0][0]

    def input_digest(self, job):
        return self.sql("SELECT input_digest FROM jobs WHERE id = :id", id=job.id)[0][0]

    def running(self, job, attempt=1):
        """Wait until a job is taking steps, and return the id of the process that runs it."""
        query = "SELECT worker_pid FROM jobs WHERE id = :id AND attempts = :n AND step > 0"
        return until(lambda: self.sql(query, id=job.id, n=attempt))[0][0]

    def close(self):
        for process in self._processes:
            if process.poll() is None:
                for member in (*psutil.Process(process.pid).children(recursive=True), process):
                    with suppress(psutil.NoSuchProcess):
                        member.kill()
            process.wait()
        if self.broker:
            self.broker.close()
        else:
            self.client.down()
        self.database.engine.dispose()
